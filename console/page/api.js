// Calls to the console's API.

const token = new URLSearchParams(location.search).get("token");

export class Refusal extends Error {
  constructor(status, body) {
    super(body.detail);
    this.status = status;
    this.question = body.question;
  }
}

async function send(method, path, body, signal) {
  const headers = { Authorization: `Bearer ${token}` };
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  let response;
  try {
    response = await fetch(`/api/${path}`, { method, headers, body, signal });
  } catch {
    throw new Refusal(0, { detail: "The console does not answer. Is it still running in its terminal?" });
  }
  if (response.ok) return response;
  const fallback = { detail: "The console has a fault of its own. Its terminal shows where." };
  throw new Refusal(response.status, await response.json().catch(() => fallback));
}

export async function call(method, path, body, signal) {
  return (await send(method, path, body, signal)).json();
}

export function filePath(path) {
  return `files/${path.split("/").map(encodeURIComponent).join("/")}`;
}

// A plain link could not carry the token.
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await send("GET", filePath(path))).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
