function decodePiece(piece: string): string {
  try {
    return decodeURIComponent(piece);
  } catch {
    return piece;
  }
}

/** Matches a path against a pattern, piece by piece, and gives the values of its `{name}` and `{+name}` pieces. */
export function matchPath(pattern: string, path: string): Record<string, string> | undefined {
  const wanted = pattern.split("/");
  const pieces = path.split("/").map(decodePiece);
  const found: [string, string][] = [];
  for (const [index, piece] of wanted.entries()) {
    const [, takesRest, name] = /^\{(\+?)(.+)\}$/.exec(piece) ?? [];
    const value = takesRest ? pieces.splice(index, Infinity, "").join("/") : pieces[index];
    if (name ? !value : value !== decodePiece(piece)) return;
    if (name) found.push([name, value!]);
  }
  return pieces.length === wanted.length ? Object.fromEntries(found) : undefined;
}
