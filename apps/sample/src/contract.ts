// Written by `forrst generate`. Changes made here will be lost.

export interface ShopContract {
  'audit.list': {
    default: '1.0.0';
    versions: {
      /** The latest audited calls. For managers only. */
      '1.0.0': {
        arguments: { [key: string]: never };
        result: AuditEntry[];
      };
    };
  };
  'customers.change_email': {
    default: '1.0.0';
    versions: {
      /** Changes a customer's address. Try it as a dry run first. */
      '1.0.0': {
        arguments: {
          id: number;
          email: string;
        };
        result: null;
        errors: {
          code: 'EMAIL_TAKEN';
        };
      };
    };
  };
  'customers.get': {
    default: '1.0.0';
    versions: {
      /** A customer, masked. A manager may ask for the redaction mode "none". */
      '1.0.0': {
        arguments: {
          id: number;
        };
        result: Customer;
      };
    };
  };
  'newsletter.pause': {
    default: '1.0.0';
    versions: {
      /** Puts subscribing and sending into maintenance, and waits for the calls that are running. */
      '1.0.0': {
        arguments: {
          reason: string;
        };
        result: {
          drained: boolean;
        };
      };
    };
  };
  'newsletter.resume': {
    default: '1.0.0';
    versions: {
      /** Ends the maintenance. The calls that were kept then run, in order. */
      '1.0.0': {
        arguments: { [key: string]: never };
        result: null;
      };
    };
  };
  'newsletter.send': {
    default: '1.0.0';
    versions: {
      /** Pretends to mail an issue. Each subscriber costs one email of the sender's monthly quota. */
      '1.0.0': {
        arguments: {
          subject: string;
        };
        result: {
          recipients: number;
        };
      };
    };
  };
  'newsletter.subscribe': {
    default: '1.0.0';
    versions: {
      /** Adds an address. Declare the replay extension to have the call kept while the list is paused. */
      '1.0.0': {
        arguments: {
          email: string;
        };
        result: {
          subscribers: number;
        };
      };
    };
  };
  'orders.create': {
    default: '2.0.0';
    versions: {
      /**
       * Orders one item.
       * @deprecated Version 2.0.0 takes a list of items.
       */
      '1.0.0': {
        arguments: {
          sku: string;
          quantity: number;
          email: string;
        };
        result: Order;
      };
      /** Orders any number of items. */
      '2.0.0': {
        arguments: {
          email: string;
          items: OrderItem[];
        };
        result: Order;
      };
    };
  };
  'orders.list': {
    default: '1.0.0';
    versions: {
      /** Lists orders, newest first. Filter, sort and page them with the query extension. */
      '1.0.0': {
        arguments: { [key: string]: never };
        result: {
          data: {
            type: 'order';
            id: string;
            attributes?: {
              status?: string | null;
              email?: string | null;
              created_at?: string | null;
            };
            relationships?: {
              items?: {
                data: {
                  type: 'order_item';
                  id: string;
                }[];
              };
            };
          }[];
          included?: {
            type: 'order_item';
            id: string;
            attributes?: {
              sku?: string | null;
              quantity?: number | null;
            };
          }[];
          meta: {
            pagination: {
              limit: number;
              has_more: boolean;
              next_cursor?: string | null;
              prev_cursor?: string | null;
              offset?: number;
              total?: number;
              newest_id?: string | null;
              oldest_id?: string | null;
              has_newer?: boolean;
              has_older?: boolean;
            };
          };
        };
      };
    };
  };
  'orders.submit': {
    default: '1.0.0';
    versions: {
      /** Waits for approval, as an operation. Resume it with {"approved": true} or {"approved": false}. */
      '1.0.0': {
        arguments: {
          email: string;
          items: OrderItem[];
        };
        result: Order;
      };
    };
  };
  'payments.charge': {
    default: '1.0.0';
    versions: {
      /** Charges a card for an order. Lock "order:ID" to keep other tills from charging it at the same time. */
      '1.0.0': {
        arguments: {
          amount_cents: number;
          order_id: number;
          /** Stands in for a card token, and chooses how the processor answers. */
          card: 'declined' | 'unreachable' | 'valid';
        };
        result: Payment;
        errors: {
          code: 'CARD_DECLINED';
        };
      };
    };
  };
  'payments.refund': {
    default: '1.0.0';
    versions: {
      /** Gives back all or part of a payment. */
      '1.0.0': {
        arguments: {
          amount_cents: number;
          payment_id: number;
        };
        result: Payment;
      };
    };
  };
  'reports.export': {
    default: '1.0.0';
    versions: {
      /** Streams one row per week, then the number of rows. */
      '1.0.0': {
        arguments: {
          year: number;
          weeks?: number;
        };
        result: {
          rows: number;
        };
        chunk: ExportRow;
      };
    };
  };
  'reports.generate': {
    default: '1.0.0';
    versions: {
      /** Adds up the revenue week by week. An annual report takes about five seconds. */
      '1.0.0': {
        arguments: {
          type: 'annual' | 'quarterly';
          year: number;
        };
        result: Report;
      };
    };
  };
}

export type AuditEntry = {
  id: number;
  actor: string;
  function: string;
  at: string;
};

export type Customer = {
  id: number;
  email: string;
  name: string;
  card_number: string;
  /** The balance, written for the caller's language. */
  balance_text: string;
  balance_cents: number;
};

export type ExportRow = {
  week: number;
  revenue_cents: number;
};

export type Order = {
  email: string;
  items: OrderItem[];
  id: number;
  status: 'approved' | 'placed' | 'rejected';
  created_at: string;
};

export type OrderItem = {
  sku: string;
  quantity: number;
};

export type Payment = {
  id: number;
  order_id: number;
  amount_cents: number;
  refunded_cents: number;
};

export type Report = {
  title: string;
  weeks: number;
  revenue_cents: number;
};
