import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../../support/waiting';
import type { JournalEntry, NodeSettings, Step } from '../node/settings';
import { buildNode } from './build-node';
import { NodeProcess } from './node-process';
import { HOST, PERSISTENT, RedisServer, startCluster } from './redis-server';

export const TOPOLOGIES = ['one server', 'a cluster'] as const;
export type Topology = (typeof TOPOLOGIES)[number];

export const PREFIX = 'shop';
/** So long that only a pushed message can explain what a test sees. */
export const ENDLESS_LEASE = 600_000;

jest.setTimeout(90_000);

/** Redis, and any number of nodes on it. */
export class Deployment {
  servers: RedisServer[] = [];
  private readonly nodes: NodeProcess[] = [];
  private readonly entries: JournalEntry[] = [];
  private bytesRead = 0;
  private directory = '';

  constructor(private readonly defaults: Partial<NodeSettings>) {}

  get redis() {
    return this.servers[0]!;
  }

  private get journalFile() {
    return join(this.directory, 'journal');
  }

  async open(topology: Topology) {
    this.directory = mkdtempSync(join(tmpdir(), 'forrst-nodes-'));
    writeFileSync(this.journalFile, '');
    this.servers = topology === 'a cluster' ? await startCluster(PERSISTENT) : [await RedisServer.start(PERSISTENT)];
  }

  async close() {
    await this.killNodes().finally(async () => {
      await Promise.all(this.servers.map((server) => server.remove()));
      rmSync(this.directory, { recursive: true, force: true });
    });
  }

  async start(name: string, settings: Partial<NodeSettings> = {}) {
    const cluster = this.servers.map(({ port }) => ({ host: HOST, port }));
    const node = new NodeProcess(await buildNode(settings.isReleased), {
      name,
      journal: this.journalFile,
      redis: cluster.length > 1 ? { cluster } : { url: this.redis.url },
      prefix: PREFIX,
      lease: 1500,
      concurrency: 0,
      ...this.defaults,
      ...settings,
    });
    this.nodes.push(node);
    await node.ready;
    return node;
  }

  async killNodes() {
    const nodes = this.nodes.splice(0);
    const crashes = nodes.filter(({ hasCrashed }) => hasCrashed).map(({ name, log }) => `${name} crashed:\n${log}`);
    await Promise.all(nodes.map((node) => node.kill()));
    if (crashes.length > 0) throw new Error(crashes.join('\n'));
  }

  release(name: string) {
    for (const node of this.nodes) node.release(name);
  }

  journal(): readonly JournalEntry[] {
    const unread = readFileSync(this.journalFile).subarray(this.bytesRead);
    const whole = unread.subarray(0, unread.lastIndexOf('\n') + 1);
    this.bytesRead += whole.length;
    for (const line of whole.toString().split('\n').slice(0, -1)) this.entries.push(JSON.parse(line));
    return this.entries;
  }

  /** What became of the work of that name, as "node step". */
  steps(name: string) {
    return this.journal()
      .filter((entry) => entry.name === name)
      .map(({ node, step }) => `${node} ${step}`);
  }

  async reached(name: string, step: Step, node = '') {
    await until(() => this.steps(name).some((entry) => entry.endsWith(`${node} ${step}`)), 30_000);
  }
}

/** One deployment for the enclosing `describe`. */
export function useDeployment(topology: Topology, defaults: Partial<NodeSettings> = {}) {
  const deployment = new Deployment(defaults);
  beforeAll(() => deployment.open(topology));
  afterAll(() => deployment.close());
  return deployment;
}
