export { readDataRows, readRows, Row } from '../formats/tables/rows.js';
