// Undoes the light packing of Parquet and Arrow. Each function may read and write up to 64 bytes past an end, and
// fails, by giving false or 0, rather than go further.

/** Memory from here on is the caller's. */
export function freeMemory(): usize {
  return (__heap_base + 63) & ~63;
}

function copyLiteral(to: usize, from: usize, length: usize): void {
  v128.store(to, v128.load(from));
  // `memory.copy` is a call out of the kernel, which pays only for long runs.
  if (length > 256) memory.copy(to, from, length);
  else for (let at: usize = 16; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** Repeats what was written `distance` bytes back, which may run into what this writes. */
function copyMatch(to: usize, distance: usize, length: usize): void {
  const end = to + length;
  if (distance >= 8) {
    // Most are short, and a loop's end would be mispredicted.
    store<u64>(to, load<u64>(to - distance));
    store<u64>(to, load<u64>(to - distance, 8), 8);
    for (to += 16; to < end; to += 8) store<u64>(to, load<u64>(to - distance));
  } else {
    for (; to < end; to++) store<u8>(to, load<u8>(to - distance));
  }
}

/** A raw Snappy block, which must fill the output exactly. */
export function unsnappy(from: usize, fromEnd: usize, start: usize, end: usize): bool {
  // It starts with its length, which the caller knows.
  while (from < fromEnd && load<i8>(from) < 0) from++;
  let to = start;
  for (from++; from < fromEnd; ) {
    const tag = <usize>load<u8>(from);
    const next = <usize>load<u32>(from, 1);
    let length = (tag >> 2) + 1;
    if ((tag & 3) === 0) {
      from++;
      if (length > 60) {
        const extra = length - 60;
        length = (next & (<usize>0xffffffff >> (32 - 8 * extra))) + 1;
        from += extra;
      }
      if (length > end - to || from > fromEnd || length > fromEnd - from) return false;
      inline.always(copyLiteral(to, from, length));
      from += length;
    } else {
      let distance = next & 0xffff;
      if ((tag & 3) === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | (next & 0xff);
      } else if ((tag & 3) === 3) {
        distance = next;
        from++;
      }
      from += (tag & 3) + 1;
      if (length > end - to || distance - 1 >= to - start) return false;
      inline.always(copyMatch(to, distance, length));
    }
    to += length;
  }
  return from === fromEnd && to === end;
}

/** An LZ4 block, written from `to` on, which may repeat anything from `start` on. Gives where it ended. */
export function unlz4(from: usize, fromEnd: usize, start: usize, to: usize, end: usize): usize {
  while (from < fromEnd) {
    const token = <usize>load<u8>(from++);
    let length = token >> 4;
    if (length === 15) {
      do length += load<u8>(from);
      while (load<u8>(from++) === 255 && from < fromEnd);
    }
    if (length > end - to || from > fromEnd || length > fromEnd - from) return 0;
    inline.always(copyLiteral(to, from, length));
    from += length;
    to += length;
    if (from === fromEnd) break;

    const distance = <usize>load<u16>(from);
    from += 2;
    length = (token & 15) + 4;
    if (length === 19) {
      do length += load<u8>(from);
      while (load<u8>(from++) === 255 && from < fromEnd);
    }
    if (length > end - to || distance - 1 >= to - start) return 0;
    inline.always(copyMatch(to, distance, length));
    to += length;
  }
  return from === fromEnd ? to : 0;
}

/** Parquet's mix of repeated and bit-packed numbers of `width` bits, as `count` of 32 bits each. */
export function readRuns(from: usize, fromEnd: usize, width: usize, to: usize, count: usize): bool {
  const mask = ((<u64>1) << (<u64>width)) - 1;
  for (const end = to + count * 4; to < end; ) {
    let header: usize = 0;
    let shift: usize = 0;
    do {
      if (from >= fromEnd || shift > 28 || width > 32) return false;
      header |= (<usize>(load<u8>(from) & 127)) << shift;
      shift += 7;
    } while (load<i8>(from++) < 0);
    const isPacked = (header & 1) === 1;
    const length = <usize>min<u64>(<u64>(header >> 1) * (isPacked ? 8 : 1), <u64>((end - to) / 4));
    const bytes = <u64>(isPacked ? <u64>length * width + 7 : width + 7) >> 3;
    if (bytes > <u64>(fromEnd - from)) return false;
    const runEnd = to + length * 4;
    if (isPacked) {
      // Eight numbers fill whole bytes.
      for (let group = from; to < runEnd; group += width) {
        for (let bit: usize = 0, last = to + 32; to < last; to += 4, bit += width)
          store<u32>(to, <u32>((load<u64>(group + (bit >> 3)) >> <u64>(bit & 7)) & mask));
      }
    } else {
      for (const value = i32x4.splat(<i32>(load<u64>(from) & mask)); to < runEnd; to += 16)
        v128.store(to, value);
    }
    from += <usize>bytes;
    to = runEnd;
  }
  return true;
}

/** The sum of `count` numbers of 32 bits. */
export function sumOf(from: usize, count: usize): usize {
  let sum: usize = 0;
  for (const end = from + count * 4; from < end; from += 4) sum += load<u32>(from);
  return sum;
}

/** Looks `count` codes of 32 bits up among `size` doubles. The double after those is for any other code. */
export function lookUp(codes: usize, count: usize, numbers: usize, size: u32, to: usize): void {
  for (const end = codes + count * 4; codes < end; codes += 4, to += 8)
    store<u64>(to, load<u64>(numbers + 8 * min(load<u32>(codes), size)));
}
