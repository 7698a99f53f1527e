import type { MaintenanceOptions, MaintenanceWindow } from './maintenance-options';

/** Switches maintenance for all nodes that share a backend. Injectable; usable from `onApplicationBootstrap` on. */
export abstract class ForrstMaintenance {
  /** Refuses new calls, now or on a schedule. Calls that are running go on. */
  abstract start(options: MaintenanceOptions): Promise<MaintenanceWindow>;
  /**
   * Waits until every node has heard of an active window, and the calls that it covers have ended there.
   * Resolves with false if `timeout` milliseconds pass first, or the window ends.
   */
  abstract drain(id: string, timeout: number): Promise<boolean>;
  /** Ends or calls off one window. Without `id`, ends all that are active and leaves the planned ones. */
  abstract end(id?: string): Promise<void>;
  /** The active and planned windows. */
  abstract windows(): Promise<MaintenanceWindow[]>;

  /** Switches a function off until `enable`. Its calls get `FUNCTION_DISABLED`. */
  abstract disable(name: string, reason: string): Promise<void>;
  abstract enable(name: string): Promise<void>;
}
