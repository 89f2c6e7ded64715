// Where the archive is served, and which of those places a command's flags mean.
import { UsageError } from "../core/errors.js";

const DIVIDED = "structures/divided/mmCIF/";

export const SITES = {
  wwpdb: { https: "https://files.wwpdb.org/pub/pdb/", rsync: `rsync.wwpdb.org::ftp/data/${DIVIDED}`, port: 33444 },
  rcsb: { https: "https://files.rcsb.org/pub/pdb/", rsync: `rsync.rcsb.org::ftp_data/${DIVIDED}`, port: 33444 },
  pdbe: {
    https: "https://ftp.ebi.ac.uk/pub/databases/pdb/",
    rsync: `rsync.ebi.ac.uk::pub/databases/pdb/data/${DIVIDED}`,
    port: 873,
  },
  pdbj: { https: "https://files.pdbj.org/pub/pdb/", rsync: `rsync.pdbj.org::ftp_data/${DIVIDED}`, port: 873 },
  beta: {
    https: "https://files-beta.wwpdb.org/pub/wwpdb/pdb/",
    rsync: "rsync-beta.rcsb.org::pdb_data/entries/",
    port: 32382,
  },
} as const;

/** One file a component, under its first character. */
export const PDBECHEM = "rsync://ftp.ebi.ac.uk/pub/databases/msd/pdbechem_v2/ccd/";
const SNAPSHOTS = "https://pdbsnapshots.s3.us-west-2.amazonaws.com/";

export interface RemoteFlags {
  readonly remote?: string;
  readonly site?: keyof typeof SITES;
  readonly rsync?: boolean;
  readonly port?: number;
  /** YYYYMMDD or YYYY-MM-DD */
  readonly snapshot?: string;
}

/** `address` ends with a slash. For HTTP it is the archive's root, and for rsync the folder of the files. */
export interface Remote {
  readonly transport: "http" | "rsync";
  readonly address: string;
  readonly port?: number;
}

function refuse(problem: string, fix: string): UsageError {
  return new UsageError({ code: "sync/remote", problem, fix });
}

const hostOf = (address: string): string | undefined => /^(?:rsync:\/\/)?(?:[^@/]+@)?([^:/]+)/.exec(address)?.[1];

/** `usualRsync` takes the place of the site's, if no site is named. */
export function chooseRemote({ remote, site, rsync, port, snapshot }: RemoteFlags, usualRsync?: string): Remote {
  const server = SITES[site ?? "wwpdb"];
  const isRsync = rsync === true || port !== undefined;
  if (remote !== undefined && site !== undefined) throw refuse("--remote and --site both name a server", "Give one.");
  let usual: string = server.https;
  if (snapshot !== undefined) usual = SNAPSHOTS;
  else if (isRsync) usual = site ? server.rsync : (usualRsync ?? server.rsync);
  const address = (remote ?? usual).replace(/\/?$/, "/");
  const isHttp = /^https?:\/\//i.test(address) && URL.canParse(address);
  if (isHttp && isRsync)
    throw refuse(`--rsync and --port do not apply to ${address}`, "Leave them out, or give an rsync address.");
  if (snapshot !== undefined) {
    if (!/^\d{4}-?\d\d-?\d\d$/.test(snapshot)) throw refuse(`${snapshot} is not a date`, "Write it as 20260101.");
    if (!isHttp || site)
      throw refuse("snapshots are served by HTTPS from one place", "Leave out --site and the rsync flags.");
    return { transport: "http", address: `${address}${snapshot.replaceAll("-", "")}/pub/pdb/` };
  }
  if (isHttp) return { transport: "http", address };
  // Only a daemon's address, so that none is taken for an option or opens a shell on its host.
  if (!/^(rsync:\/\/\w[^/]*\/.|\w[\w.@-]*::.)/.test(address))
    throw refuse(
      `${remote} is no address of an archive`,
      "Give https://HOST/ROOT/, rsync://HOST/MODULE/ or HOST::MODULE/.",
    );
  const known = Object.values(SITES).find((other) => hostOf(other.rsync) === hostOf(address));
  return { transport: "rsync", address, port: port ?? known?.port };
}
