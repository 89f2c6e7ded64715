// Opens views and a report in headless Chromium: node pages.mjs MIRROR WORK
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync, inflateSync } from "node:zlib";
import { packagePath } from "../../lib/core/files.js";

const [mirror, work] = process.argv.slice(2).map((path) => resolve(path));
mkdirSync(join(work, "pdb"), { recursive: true });
const sample = (id) => packagePath(`data/samples/${id}.cif.gz`);

function atomloom(...args) {
  const env = { ...process.env, PDB_MIRROR_PATH: mirror };
  const { status, stderr } = spawnSync(process.execPath, [packagePath("dist/cli/main.js"), ...args], {
    env,
    cwd: work,
  });
  assert.equal(status, 0, String(stderr));
}

/** A PNG of 8-bit RGB or RGBA that is not interlaced, as a function from x and y to red, green and blue. */
function decodePng(png) {
  const [width, height, channels] = [png.readUInt32BE(16), png.readUInt32BE(20), png[25] === 6 ? 4 : 3];
  const chunks = [];
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at))
    if (png.toString("latin1", at + 4, at + 8) === "IDAT")
      chunks.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  const [bytes, line] = [inflateSync(Buffer.concat(chunks)), 1 + width * channels];
  const byteAt = (x, y) => (x < 0 || y < 0 ? 0 : bytes[y * line + 1 + x]);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < line - 1; x++) {
      const [left, up, corner] = [byteAt(x - channels, y), byteAt(x, y - 1), byteAt(x - channels, y - 1)];
      const off = (value) => Math.abs(left + up - corner - value);
      const paeth = [left, up, corner].reduce((best, value) => (off(value) < off(best) ? value : best));
      bytes[y * line + 1 + x] += [0, left, up, (left + up) >> 1, paeth][bytes[y * line]];
    }
  }
  return (x, y) => [0, 1, 2].map((channel) => byteAt(x * channels + channel, y));
}

/** Shading changes how bright a colour is, and not the ratios of its channels. */
const HUES = {
  blue: ([r, g, b]) => b > 60 && b > 1.2 * g && g > 1.8 * r,
  amber: ([r, g, b]) => r > 60 && r > 1.2 * g && g > 0.55 * r && g > 4 * b,
  pink: ([r, g, b]) => r > 60 && r > 1.4 * b && b > 2.5 * g,
  grey: ([r, g, b]) => r > 60 && r < 200 && b - r >= 0 && b - r < 16 && g >= r,
};
/** Left, top, right and bottom: within a view's canvas, away from its key; and over a report's charts. */
const [CANVAS, CHARTS] = [
  [60, 300, 760, 700],
  [30, 200, 1290, 1000],
];

function open(name, [left, top, right, bottom], ...flags) {
  const [file, shot] = [join(work, name), join(work, "shot.png")];
  const { status, stdout, stderr, error } = spawnSync(
    "chromium",
    [
      ...["--headless", "--no-sandbox", `--user-data-dir=${join(work, "profile")}`, "--no-first-run"],
      ...["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"],
      ...["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--enable-logging=stderr", ...flags],
      ...[
        "--window-size=1320,1100",
        "--hide-scrollbars",
        `--screenshot=${shot}`,
        "--dump-dom",
        pathToFileURL(file).href,
      ],
    ],
    { encoding: "utf8", maxBuffer: 2 ** 26, timeout: 300_000 },
  );
  assert.equal(status, 0, String(error ?? stderr));
  const [pixelAt, pixels] = [decodePng(readFileSync(shot)), { blue: 0, amber: 0, pink: 0, grey: 0 }];
  for (let y = top; y < bottom; y++)
    for (let x = left; x < right; x++) for (const hue in HUES) pixels[hue] += Number(HUES[hue](pixelAt(x, y)));
  // Software rendering remarks on its own speed.
  const messages = stderr.split("\n").filter((line) => line.includes(":CONSOLE") && !line.includes("GPU stall"));
  console.log(name, `${(statSync(file).size / 1e6).toFixed(1)} MB`, pixels);
  return { dom: stdout, pixels, messages };
}

/** @param hues those that the canvas must show; it must not show the others, but for grey */
function checkView(name, hues, ...args) {
  atomloom("view", ...args, "--out", name);
  const { dom, pixels, messages } = open(name, CANVAS);
  assert.deepEqual(messages, [], name);
  assert.ok(dom.includes('<div id="stage" data-state="drawn"'), `${name} is not drawn`);
  for (const hue of hues) assert.ok(pixels[hue] > (hue === "pink" ? 30 : 500), `${name} lacks ${hue}`);
  for (const hue of ["blue", "amber", "pink"].filter((own) => !hues.includes(own)))
    assert.ok(pixels[hue] < 30, `${name} has ${hue}`);
  assert.ok(statSync(join(work, name)).size < 5e6, name);
  return dom;
}

checkView("af3.html", ["blue", "amber", "pink", "grey"], sample("2xhe"), "--query", "B_1", "crop_size=256");
checkView("rf2aa.html", ["blue", "pink"], sample("1lcd"), "--pipeline", "rf2aa");
checkView("af2.html", ["blue", "pink", "grey"], sample("1a8o"), "--pipeline", "af2", "crop_size=60");
checkView("mpnn.html", ["blue", "pink"], sample("1a8o"), "--pipeline", "mpnn");
checkView("capsid.html", ["blue", "grey"], "1m4x");

/** The canvas of a copy of a view, after clicks on these controls. The copy's policy allows the script that clicks. */
function afterClicks(name, ...selectors) {
  const html = readFileSync(join(work, name), "utf8").replace(/<meta http-equiv.*?>/, "");
  const clicks = `<script>for (const own of ${JSON.stringify(selectors)}) document.querySelector(own).click()</script>`;
  writeFileSync(join(work, `clicked-${name}`), html + clicks);
  const { pixels, messages } = open(`clicked-${name}`, CANVAS);
  assert.deepEqual(messages, [], name);
  return pixels;
}
const bare = afterClicks("af3.html", "#outside", "#gaps", "#sticks", "[data-chain=A_1]");
assert.ok(bare.blue > 500 && bare.pink < 30 && bare.grey < 3000, "the boxes hide nothing");
const whole = afterClicks("capsid.html", "#to-all");
assert.ok(whole.grey > 20_000 && whole.blue < 500, "the whole capsid does not show");

// This shows that the checks above can fail, and what a reader without WebGL gets.
const blind = open("mpnn.html", CANVAS, "--disable-gpu", "--disable-software-rasterizer");
assert.ok(blind.dom.includes('<div id="stage" data-state="failed"'), "a page without WebGL does not say so");
assert.equal(blind.pixels.blue, 0);
writeFileSync(join(work, "noisy.html"), "<script>missing()</script>");
assert.equal(open("noisy.html", CANVAS).messages.length, 1);

// As the entry's id, its chain's id and a file's name. In a CIF it is one bare word.
const HOSTILE = "x</script><!--<script><img/src=x/onerror=alert(1)><hostile>";
const hostileName = `"><hostile>'$(x).cif`;
const text = gunzipSync(readFileSync(sample("1a8o"))).toString();
const renamed = text.replace(/^(_entry\.id\s+)1A8O/m, `$1${HOSTILE}`).replace(/(?<= )A(?=[ ,])/g, HOSTILE);
writeFileSync(join(work, "pdb", hostileName), renamed);
function checkText(dom) {
  const outsideScripts = dom.replace(/<script.*?<\/script>/gs, "").replace(/="[^"]*"/g, "");
  assert.doesNotMatch(outsideScripts, /<hostile|<img/);
  assert.match(outsideScripts, /&lt;hostile&gt;/);
}
const hostile = checkView("hostile.html", ["blue", "pink"], join("pdb", hostileName));
checkText(hostile);
assert.match(hostile, /<h1>x&lt;\/script&gt;/);
assert.match(hostile, /"id":"x\\u003c\/script>/);

copyFileSync(sample("4cup"), join(work, "pdb", "4cup.cif.gz"));
copyFileSync(sample("4zhl"), join(work, "pdb", "4zhl.cif.gz"));
writeFileSync(join(work, "pdb", `cut${hostileName}`), text.slice(0, 50_007));
atomloom("build", "pdb", "--examples", "12", "crop_size=64", "--out", "shards");
const report = open("shards/report.html", CHARTS);
assert.deepEqual(report.messages, []);
assert.ok(report.pixels.blue > 2000 && report.pixels.grey > 2000, "the report lacks its bars");
checkText(report.dom);
atomloom("view", "shards", "3");
const example = open("shards-3.html", CANVAS);
assert.deepEqual(example.messages, []);
assert.ok(example.pixels.amber > 100, "the build's example lacks its query unit");
