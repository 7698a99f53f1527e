// What the other libraries share, and users never see.
export { BRAND, STANDS_FOR } from './forrst-error';
