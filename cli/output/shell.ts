const PLAIN_WORD = /^[\p{L}\p{N}_./:@+-][\p{L}\p{N}_./:@+,=-]*$/u;

/** A word as it must be typed for the user's shell to pass it on unchanged. */
export function shellWord(word: string, platform = process.platform): string {
  if (platform === 'win32') {
    // Double quotes are all that cmd and PowerShell share, and no Windows path holds one.
    return PLAIN_WORD.test(word.replaceAll('\\', '/')) ? word : `"${word.replaceAll('"', '""')}"`;
  }
  return PLAIN_WORD.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
