// Where a Feather file or an Arrow stream has the buffers of some columns, for the scanner's threads.
import { type CompressionType, DataType, DateUnit, type Field, Message, Precision } from 'apache-arrow';
import { readAt, type Source } from '../../containers/source.js';
import {
  type ArrowColumn,
  type Codec,
  type Dictionary,
  MOST_DECIMALS,
  type NUMBER_ARRAYS,
  type RowGroup,
  type StoredType,
} from '../columns.js';
import { MOST_PAGE_BYTES } from './pages/unpacker.js';

const CODECS: Record<CompressionType, Codec> = ['LZ4_FRAME', 'ZSTD'];

function storedType(type: DataType): StoredType | undefined {
  if (DataType.isDictionary(type))
    return /text|views/i.test(storedType(type.dictionary)?.as ?? '') ? storedType(type.indices) : undefined;
  if (DataType.isInt(type))
    return {
      as: 'numbers',
      array: `${type.isSigned ? '' : 'u'}int${type.bitWidth}` as keyof typeof NUMBER_ARRAYS,
    };
  if (DataType.isFloat(type) && type.precision !== Precision.HALF)
    return { as: 'numbers', array: type.precision === Precision.DOUBLE ? 'float64' : 'float32' };
  if (DataType.isDecimal(type) && type.bitWidth <= 128 && type.scale >= 0 && type.scale <= MOST_DECIMALS)
    return { as: 'decimals', width: type.bitWidth / 8, scale: type.scale, bigEndian: false };
  if (DataType.isDate(type) && type.unit === DateUnit.DAY) return { as: 'days' };
  if (DataType.isTimestamp(type)) return { as: 'stamps' };
  if (DataType.isBool(type)) return { as: 'bits' };
  if (DataType.isUtf8View(type)) return { as: 'views' };
  if (DataType.isLargeUtf8(type)) return { as: 'largeText' };
  return DataType.isUtf8(type) ? { as: 'text' } : undefined;
}

/** Which node and which buffers each field has in a batch. A field's children follow it, and are counted too. */
function placesOf(fields: Field[], variadicCounts: number[]) {
  let [node, buffer, variadic] = [0, 0, 0];
  function place({ type }: Field) {
    const own = { node: node++, first: buffer, end: buffer };
    const isText =
      DataType.isUtf8(type) ||
      DataType.isLargeUtf8(type) ||
      DataType.isBinary(type) ||
      DataType.isLargeBinary(type);
    if (DataType.isUtf8View(type) || DataType.isBinaryView(type)) buffer += 2 + variadicCounts[variadic++];
    else if (DataType.isUnion(type)) buffer = Number.NaN;
    else if (DataType.isStruct(type) || DataType.isFixedSizeList(type)) buffer += 1;
    else if (!DataType.isNull(type)) buffer += isText ? 3 : 2;
    own.end = buffer;
    if (!DataType.isDictionary(type)) type.children?.forEach(place);
    return own;
  }
  return { places: fields.map(place), buffers: buffer };
}

/** Each message, and where its body starts. It follows a marker and its own length, and a length of 0 ends them. */
async function* messagesIn({ path, end }: Source, start: number) {
  for (let at = start; at + 8 <= end; ) {
    const prefix = await readAt(path, at, 8);
    const length = prefix.readInt32LE(4);
    if (prefix.readInt32LE(0) !== -1 || length <= 0 || at + length > end) return;
    const message = Message.decode(new Uint8Array(await readAt(path, at + 8, length)));
    if (!(message.bodyLength >= 0)) return;
    yield { message, body: at + 8 + length };
    at += 8 + length + message.bodyLength;
  }
}

export interface ArrowContents {
  fields: Field[];
  /** By id, as they are at the first batch. */
  dictionaries: Map<number, Dictionary>;
  /** Of a file: where its first batch starts, and how many it has. A stream starts at 0, and does not say. */
  start: number;
  batches?: number;
}

/** `undefined` if a wanted column is nested or of a rare type, or if a dictionary changes. */
export async function featherGroups(
  source: Source,
  { fields, dictionaries, start, batches }: ArrowContents,
  wanted: number[],
): Promise<RowGroup[] | undefined> {
  const groups: RowGroup[] = [];
  let end = start;
  for await (const { message, body } of messagesIn(source, start)) {
    end = body + message.bodyLength;
    if (message.isDictionaryBatch() && groups.length > 0 && batches === undefined) return undefined;
    if (!message.isRecordBatch()) continue;
    const { length: rows, nodes, buffers, compression, variadicBufferCounts } = message.header();
    const laid = placesOf(fields, variadicBufferCounts);
    if (laid.buffers !== buffers.length || message.bodyLength > MOST_PAGE_BYTES / 8) return undefined;
    const columns = wanted.flatMap((column): ArrowColumn[] => {
      const [own, { node, first, end: last }] = [fields[column].type, laid.places[column]];
      const type = storedType(own);
      const dictionary = DataType.isDictionary(own) ? dictionaries.get(own.id) : undefined;
      if (!type || nodes[node]?.length !== rows || (DataType.isDictionary(own) && !dictionary)) return [];
      const [validity, ...rest] = buffers
        .slice(first, last)
        .map(({ offset, length }) => [body + offset, length]);
      const codec = compression ? CODECS[compression.type] : 'UNCOMPRESSED';
      return [
        {
          rows,
          type,
          codec,
          dictionary,
          validity: nodes[node].nullCount > 0 ? validity : undefined,
          buffers: rest,
        },
      ];
    });
    if (columns.length < wanted.length) return undefined;
    groups.push({ rows, bytes: message.bodyLength, columns });
  }
  // A stream may end with a marker of 8 bytes.
  return (batches === undefined ? end <= source.end && source.end - end <= 8 : groups.length === batches)
    ? groups
    : undefined;
}
