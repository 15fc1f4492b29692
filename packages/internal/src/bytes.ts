/** One character for each byte or code unit. */
export function latin1(codes: Uint8Array | Uint16Array): string {
  const pieces: string[] = [];
  // In slices, since a function takes only so many arguments.
  for (let start = 0; start < codes.length; start += 8192) {
    pieces.push(Reflect.apply(String.fromCharCode, undefined, codes.subarray(start, start + 8192)));
  }
  return pieces.join("");
}

/** The reverse of `latin1`. */
export function latin1Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

export function concat(chunks: Uint8Array[], size: number): Uint8Array {
  if (chunks.length === 1) return chunks[0]!;
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
