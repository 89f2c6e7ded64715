// Parquet, by parquet-wasm. Always in batches: its memory ends at 4 GiB.
import { openAsBlob } from "node:fs";
import { dirname } from "node:path";
import { type Data, Field, makeData, RecordBatch, Schema, Struct, Table, tableFromIPC, tableToIPC } from "apache-arrow";
import type * as Wasm from "parquet-wasm/node";
import { getOrCreate } from "../../core/collections.js";
import { AtomloomError, faultOf, ParseError } from "../../core/errors.js";
import { AtomicFile, makeFolder } from "../../core/files.js";
import { lazyPackage } from "../../core/lazy.js";
import { readSource } from "../bytes.js";
import { columnFromData, dataFromColumn, kindOfType } from "./arrow.js";
import type { Batch, TableColumn, TableSource } from "./column.js";
import { withSortedMetadata } from "./parquet-footer.js";

const wasm = lazyPackage<typeof Wasm>("parquet-wasm/node");

/** Rows of a batch. A table's other columns hold sequences and long lists, so batches of many columns are shorter. */
const BATCH_ROWS = { few: 65536, many: 8192 } as const;
const FEW_COLUMNS = 12;
const GROUP_ROWS = 65536;

export type ArrowColumns = ReadonlyMap<string, Data>;

export interface ParquetSource extends TableSource {
  /** The columns with the types that the file gives them. */
  arrowBatches(columns: readonly string[]): AsyncIterable<ArrowColumns>;
}

function damaged(file: string, cause: unknown): ParseError {
  const problem = `the Parquet data is cut off or damaged (${cause instanceof Error ? cause.message : cause})`;
  return new ParseError(
    { code: "parquet/damaged", file, problem, fix: "Download or write the table again." },
    { cause },
  );
}

export function batchOf(columns: ArrowColumns): Batch {
  const decoded = new Map<string, TableColumn>();
  const [first] = columns.values();
  return {
    length: first.length,
    column: (name) => getOrCreate(decoded, name, () => columnFromData(columns.get(name) as Data)),
  };
}

export async function openParquet(file: string): Promise<ParquetSource> {
  const parquet = await wasm()
    .ParquetFile.fromFile(await openAsBlob(file))
    .catch((cause: unknown) => Promise.reject(damaged(file, cause)));
  const { fields } = tableFromIPC(parquet.schema().intoIPCStream()).schema;
  const metadata = new Map<string, string>([
    ...parquet.schema().metadata(),
    ...parquet.metadata().fileMetadata().keyValueMetadata(),
  ]);
  metadata.delete("ARROW:schema");
  async function* arrowBatches(wanted: readonly string[]): AsyncGenerator<ArrowColumns> {
    // With no column there would be no count of rows.
    const columns = wanted.length > 0 ? [...new Set(wanted)] : [fields[0].name];
    try {
      const stream = await parquet.stream({
        columns,
        batchSize: columns.length > FEW_COLUMNS ? BATCH_ROWS.many : BATCH_ROWS.few,
        concurrency: 1,
      });
      for await (const batch of stream as unknown as AsyncIterable<Wasm.RecordBatch>) {
        for (const { schema, data } of tableFromIPC(batch.intoIPCStream()).batches)
          yield new Map(schema.fields.map(({ name }, at) => [name, data.children[at]]));
      }
    } catch (cause) {
      throw damaged(file, cause);
    }
  }
  return {
    file,
    kinds: new Map(fields.map(({ name, type }) => [name, kindOfType(type)])),
    metadata,
    arrowBatches,
    async *batches(columns) {
      for await (const batch of arrowBatches(columns)) yield batchOf(batch);
    },
  };
}

/** A whole table at once, for callers that cannot wait. It must be far below the 4 GiB. */
export function readSmallParquet(file: string): Map<string, TableColumn> {
  const { bytes } = readSource(file);
  try {
    const [{ schema, data }] = tableFromIPC(
      wasm()
        .readParquet(bytes, { batchSize: 2 ** 30 })
        .intoIPCStream(),
    ).batches;
    return new Map(schema.fields.map(({ name }, at) => [name, columnFromData(data.children[at])]));
  } catch (cause) {
    throw damaged(file, cause);
  }
}

export function arrowColumns(columns: Iterable<readonly [string, TableColumn]>): Map<string, Data> {
  return new Map(Array.from(columns, ([name, column]) => [name, dataFromColumn(column)]));
}

function toWasm(columns: ArrowColumns, metadata: ReadonlyMap<string, string>): Wasm.RecordBatch[] {
  const fields = [...columns].map(([name, { type }]) => new Field(name, type, true));
  const children = [...columns.values()];
  const schema = new Schema(fields, new Map(metadata));
  const batch = new RecordBatch(
    schema,
    makeData({ type: new Struct(fields), length: children[0].length, nullCount: 0, children }),
  );
  const table = wasm().Table.fromIPCStream(tableToIPC(new Table(schema, batch), "stream"));
  const batches = table.recordBatches();
  table.free();
  return batches;
}

/** The file has its name only once it is whole. There must be at least one batch, which may have no rows. */
export async function writeParquet(
  file: string,
  batches: AsyncIterable<ArrowColumns>,
  metadata: ReadonlyMap<string, string>,
): Promise<void> {
  const { WriterPropertiesBuilder, Compression, transformParquetStream } = wasm();
  const properties = new WriterPropertiesBuilder()
    .setCompression(Compression.ZSTD)
    .setMaxRowGroupSize(GROUP_ROWS)
    .setKeyValueMetadata(new Map(metadata))
    .build();
  const source = batches[Symbol.asyncIterator]();
  // The writer does not pass on why its input failed, so that is kept and the input ended.
  let failure: { readonly cause: unknown } | undefined;
  const input = new ReadableStream<Wasm.RecordBatch>({
    async pull(controller) {
      try {
        const { done, value } = await source.next();
        if (done) controller.close();
        else for (const batch of toWasm(value, metadata)) controller.enqueue(batch);
      } catch (cause) {
        failure = { cause };
        controller.close();
      }
    },
  });
  makeFolder(dirname(file));
  const target = new AtomicFile(file);
  try {
    const chunks = (await transformParquetStream(input, properties)) as unknown as AsyncIterable<Uint8Array>;
    let last: Uint8Array = new Uint8Array();
    for await (const chunk of chunks) {
      target.write(last);
      last = chunk;
    }
    if (failure) throw failure.cause;
    target.write(withSortedMetadata(last, metadata));
    target.commit();
  } catch (error) {
    const cause = failure?.cause ?? error;
    throw cause instanceof AtomloomError ? cause : new AtomloomError(faultOf(cause, { file }), { cause });
  } finally {
    target.discard();
  }
}
