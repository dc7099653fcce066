// Walks rows through trees. A node is 16 bytes: a threshold (f64), the byte offset of its column within a
// group of rows (u32) and the address of its left child (u32), which the right child follows. A leaf is its
// own left child and has an infinite threshold, so a walk needs no test for its end: it takes as many steps
// as the tree is deep. Rows go in groups of eight, so that the processor has eight walks to overlap.

/** Rewrites row-major `rows` as groups[group][column][8], where a row's place is a constant offset. */
export function groupRows(rows: usize, count: u32, columns: u32, groups: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let output = groups + (row >> 3) * columns * 64 + (row & 7) * 8;
    for (const end = rows + columns * 8; rows < end; rows += 8, output += 64)
      store<f64>(output, load<f64>(rows));
  }
}

function child(node: usize, value: f64): usize {
  return load<u32>(node, 12) + (u32(value > load<f64>(node)) << 4);
}

/** `leaves` holds one float for each node, and nodes start at address 0. */
function addLeaf(sum: usize, leaves: usize, node: usize): void {
  store<f64>(sum, load<f64>(sum) + load<f64>(leaves + (node >> 1)));
}

/** Adds each tree's leaf to each row's sum. `trees` lists pairs of root address and depth, which is 1 or more. */
export function addTrees(
  trees: usize,
  treeCount: u32,
  leaves: usize,
  groups: usize,
  groupCount: u32,
  columns: u32,
  sums: usize,
): void {
  for (const treesEnd = trees + (treeCount << 3); trees < treesEnd; trees += 8) {
    for (let index: u32 = 0; index < groupCount; index++) {
      const group = groups + index * columns * 64;
      let a: usize = load<u32>(trees);
      let b = a;
      let c = a;
      let d = a;
      let e = a;
      let f = a;
      let g = a;
      let h = a;
      let level = load<u32>(trees, 4);
      do {
        a = inline.always(child(a, load<f64>(group + load<u32>(a, 8), 0)));
        b = inline.always(child(b, load<f64>(group + load<u32>(b, 8), 8)));
        c = inline.always(child(c, load<f64>(group + load<u32>(c, 8), 16)));
        d = inline.always(child(d, load<f64>(group + load<u32>(d, 8), 24)));
        e = inline.always(child(e, load<f64>(group + load<u32>(e, 8), 32)));
        f = inline.always(child(f, load<f64>(group + load<u32>(f, 8), 40)));
        g = inline.always(child(g, load<f64>(group + load<u32>(g, 8), 48)));
        h = inline.always(child(h, load<f64>(group + load<u32>(h, 8), 56)));
      } while (--level > 0);
      const sum = sums + (index << 6);
      inline.always(addLeaf(sum, leaves, a));
      inline.always(addLeaf(sum + 8, leaves, b));
      inline.always(addLeaf(sum + 16, leaves, c));
      inline.always(addLeaf(sum + 24, leaves, d));
      inline.always(addLeaf(sum + 32, leaves, e));
      inline.always(addLeaf(sum + 40, leaves, f));
      inline.always(addLeaf(sum + 48, leaves, g));
      inline.always(addLeaf(sum + 56, leaves, h));
    }
  }
}
