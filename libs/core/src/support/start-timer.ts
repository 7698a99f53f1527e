const LONGEST_NATIVE_DELAY = 2 ** 31 - 1;

/** `setTimeout` for any delay: Node fires at once beyond 24.8 days. Returns the function that clears it. */
export function startTimer(milliseconds: number, onTime: () => void): () => void {
  let timer: NodeJS.Timeout;
  const arm = (left: number): void => {
    timer =
      left > LONGEST_NATIVE_DELAY
        ? setTimeout(arm, LONGEST_NATIVE_DELAY, left - LONGEST_NATIVE_DELAY)
        : setTimeout(onTime, Math.max(0, Math.ceil(left)));
  };
  arm(milliseconds);
  return () => clearTimeout(timer);
}
