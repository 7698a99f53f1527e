type Headers = Record<string, unknown>;

/**
 * amqplib makes a prototype of each message's headers, and a new prototype costs more than all the rest of the encoding.
 * So while the names stay the same, one object carries the values. It is good only until the next `carry`.
 */
export class HeaderCarrier {
  private names: string[] = [];
  private carrier: Headers = {};

  carry(headers: Headers): Headers {
    const names = Object.keys(headers);
    if (names.length === this.names.length && names.every((name, place) => name === this.names[place]))
      return Object.assign(this.carrier, headers);
    this.names = names;
    return (this.carrier = { ...headers });
  }
}
