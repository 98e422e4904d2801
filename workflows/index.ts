export { earthquakeEtl } from './earthquakes/earthquake-etl.js';
export { sensorArchive } from './sensors/archive.js';
export { sensorIngest } from './sensors/ingest.js';
