// What the command needs. It loads no Nest.
export { writeDocument } from './document/write-document';
