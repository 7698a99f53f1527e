interface Closable {
  close(): unknown;
}

const open = new Set<Closable>();

function closeAll(): void {
  for (const link of open) link.close();
}

/** The broker may drop the last messages of a socket that just ends, and logs a warning. Returns the undo. */
export function closeAtExit(link: Closable): () => void {
  if (open.size === 0) process.on('beforeExit', closeAll);
  open.add(link);
  return () => {
    if (open.delete(link) && open.size === 0) process.off('beforeExit', closeAll);
  };
}
