export * from '../../../base/zone.js';
