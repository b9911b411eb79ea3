/**
 * The path that a proxy puts before all of Tollgate's, such as `/api`, or else an empty string. The server has put it
 * into the address of this script.
 */
export const ROOT_PATH = new URL(import.meta.url).pathname.replace(/\/\w+\/assets\/[^/]+$/, '');
