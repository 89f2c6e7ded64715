// A server on loopback that stands in for the PDB's archive.
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";

const HOLDINGS = "/holdings/released_structures_last_modified_dates.json.gz";

/** Serves small entries of these ids while `work` runs. It is given the address, and a list of the entries fetched so far. */
export async function withArchive(ids, work) {
  const dates = Object.fromEntries(ids.map((id) => [id.toUpperCase(), "2024-01-03T00:00:00+0000"]));
  const fetched = [];
  const server = createServer((request, response) => {
    const id = ids.find((name) => request.url.endsWith(`/${name}.cif.gz`));
    if (id) {
      fetched.push(id);
      response.end(gzipSync(`data_${id}\n_entry.id ${id}\n`));
    } else if (request.url === HOLDINGS) response.end(gzipSync(JSON.stringify(dates)));
    else response.writeHead(404).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await work(`http://127.0.0.1:${server.address().port}/`, fetched);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
