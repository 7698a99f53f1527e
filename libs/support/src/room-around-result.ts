/** Bytes. A built-in function gives a stored result, which may be as large as the limit, with its status around it. */
export const ROOM_AROUND_RESULT = 64 * 1024;
