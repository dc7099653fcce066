// The build replaces this file with a bundle of the client: see scripts/bundles.js.
export {
  Admin,
  type Base,
  type BaseOptions,
  Consumer,
  compatibilityPartitioner,
  compressionsAlgorithms,
  IS_CONTROL,
  type KafkaRecord,
  type MessageToProduce,
  murmur2,
  Producer,
} from '@platformatic/kafka';
