// Walks rows through trees. A node is 16 bytes: a threshold (f64), the byte offset of its column within a row
// (u32) and the address of its left child (u32), which the right child follows. A leaf is its own left child
// and has an infinite threshold, so a walk needs no test for its end: it takes as many steps as the tree is deep.

function step(node: usize, row: usize): usize {
  return load<u32>(node, 12) + (usize(load<f64>(row + load<u32>(node, 8)) > load<f64>(node)) << 4);
}

/** `leaves` holds one float for each node, and nodes start at address 0. */
function addLeaf(sum: usize, leaves: usize, node: usize): void {
  store<f64>(sum, load<f64>(sum) + load<f64>(leaves + (node >> 1)));
}

/**
 * Adds each tree's leaf to each row's sum. `trees` lists pairs of root address and depth. Rows go eight at a
 * time, so that the processor has eight independent walks to overlap; `count` must be a multiple of eight.
 */
export function addTrees(
  trees: usize,
  treeCount: u32,
  leaves: usize,
  rows: usize,
  count: u32,
  rowBytes: u32,
  sums: usize,
): void {
  for (const treesEnd = trees + (treeCount << 3); trees < treesEnd; trees += 8) {
    const root = load<u32>(trees);
    const depth = load<u32>(trees, 4);
    for (let first: u32 = 0; first < count; first += 8) {
      const row = rows + first * rowBytes;
      let a: usize = root;
      let b = a;
      let c = a;
      let d = a;
      let e = a;
      let f = a;
      let g = a;
      let h = a;
      for (let level = depth; level > 0; level--) {
        a = inline.always(step(a, row));
        b = inline.always(step(b, row + rowBytes));
        c = inline.always(step(c, row + rowBytes * 2));
        d = inline.always(step(d, row + rowBytes * 3));
        e = inline.always(step(e, row + rowBytes * 4));
        f = inline.always(step(f, row + rowBytes * 5));
        g = inline.always(step(g, row + rowBytes * 6));
        h = inline.always(step(h, row + rowBytes * 7));
      }
      const sum = sums + (first << 3);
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
