// Runs in the browser, for react.slow.ts.
import { QueryClient, QueryClientProvider, skipToken, useQuery } from '@tanstack/react-query';
import { createElement as h, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { createForrstClient } from '../../libs/client/src';
import { createForrstQueries } from '../../libs/tanstack/src';

type Job = { job: number };

interface Contract {
  'work.hold': { arguments: Job; result: string };
  'work.trickle': { arguments: Job; result: null; chunk: string };
}

const queries = createForrstQueries(createForrstClient<Contract>({ url: '/forrst' }));

function Report({ args }: { args: Job | undefined }) {
  const { data, fetchStatus } = useQuery(queries.queryOptions('work.hold', args ?? skipToken));
  return h('p', null, `report: ${data ?? fetchStatus}`);
}

function Feed({ args }: { args: Job }) {
  const { data = [] } = useQuery(queries.streamOptions('work.trickle', args));
  return h('p', null, `feed: ${data.join()}`);
}

function App({ report, feed }: { report: Job; feed: Job }) {
  const [isOpen, setOpen] = useState(true);
  return h(
    'main',
    null,
    h('button', { onClick: () => setOpen(!isOpen) }, 'Toggle'),
    h(Report, { args: undefined }),
    isOpen && h(Report, { args: report }),
    isOpen && h(Feed, { args: feed }),
  );
}

export function render(container: Parameters<typeof createRoot>[0], report: Job, feed: Job) {
  createRoot(container).render(h(QueryClientProvider, { client: new QueryClient() }, h(App, { report, feed })));
}
