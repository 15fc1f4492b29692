/** What `as: "response"` resolves to. */
export function toResponse(
  {
    status,
    statusText = "",
    headers,
    url,
  }: { status: number; statusText?: string; headers: Headers; url: string },
  body: BodyInit | null,
): Response {
  // The constructor takes no URL, no status past 599, and no reason phrase outside Latin-1.
  return Object.defineProperties(new Response(body, { status: Math.min(status, 599), headers }), {
    url: { value: url },
    status: { value: status },
    statusText: { value: statusText },
  });
}
