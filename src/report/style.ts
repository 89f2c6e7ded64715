// The look of every page.
import { COLOURS } from "./lines.js";

/** What the marks of a view mean, in the sequences and in 3D. */
export const MARKS = {
  crop: "#2f95dc",
  query: "#f5a800",
  queryOutside: "#f4dcaa",
  outside: "#d3d8de",
  unresolved: "#d81b7a",
} as const;

export const STYLE = `
*{box-sizing:border-box}
body{margin:0 auto;max-width:1320px;padding:24px;background:#f5f6f8;color:#1c2430;font:14px/1.45 system-ui,sans-serif}
h1{margin:0;font-size:24px}h2{margin:28px 0 10px;font-size:18px}h3{margin:0 0 4px;font-size:15px}
h1,h3,p,td,summary,code{overflow-wrap:anywhere}
p{margin:4px 0 10px}.note,footer,th{color:#596474}.note{font-size:13px}footer{margin-top:24px;font-size:12px}
code,pre,.letters{font-family:ui-monospace,"DejaVu Sans Mono",monospace;font-size:12px}pre{white-space:pre-wrap}
.command{display:block;margin:3px 0;padding:4px 8px;border-radius:4px;background:#f0f2f5;white-space:pre-wrap;user-select:all}
.card,.figures div{min-width:0;padding:14px 16px;border:1px solid #e0e4ea;border-radius:8px;background:#fff}
.figures{display:flex;flex-wrap:wrap;gap:10px;margin:14px 0}.figures div{flex:1 1 110px;padding:8px 14px}
.figures dt{color:#596474;font-size:12px}.figures dd{margin:0;font-size:19px;font-weight:600}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,400px),1fr));gap:12px}
.grid.wide{grid-template-columns:repeat(auto-fit,minmax(min(100%,500px),1fr))}
.stack{display:grid;gap:12px;align-content:start;min-width:0}
.alert{padding:10px 14px;border-left:4px solid ${COLOURS[1]};border-radius:4px;background:#fdf0e6}
table{width:100%;border-collapse:collapse}th{font-size:12px;font-weight:500;text-align:left}
td,th{padding:3px 12px 3px 0}td{border-top:1px solid #eef0f3}
.number{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}
.bars{width:26%;min-width:50px}.bars i{display:block;height:7px;margin:2px 0;border-radius:2px}
svg{display:block;width:100%;font-size:11px}svg text{fill:#596474}svg.square{max-width:300px;margin:auto}
.legend{display:flex;flex-wrap:wrap;gap:2px 14px;margin:4px 0;font-size:12px}
.legend i{display:inline-block;width:10px;height:10px;margin-right:5px;border-radius:2px}
summary{cursor:pointer}details li{margin:10px 0}details ul{margin:0;padding:0;list-style:none}
.view{display:grid;grid-template-columns:minmax(0,3fr) minmax(0,2fr);gap:12px;margin-bottom:12px}
@media(max-width:900px){.view{grid-template-columns:minmax(0,1fr)}}
#stage{position:relative;height:520px;margin:8px 0}
.tensors{gap:0 40px;align-items:start}.name{white-space:nowrap}
#pointed{min-height:20px;margin:0}
.controls{display:flex;flex-wrap:wrap;align-items:center;gap:6px 14px}
button,select{padding:2px 9px;border:1px solid #c9cfd8;border-radius:5px;background:#fff;color:inherit;font:inherit;cursor:pointer}
.sequences{max-height:570px;overflow-y:auto}.sequences h4{margin:12px 0 4px;font-size:13px;font-weight:400}
.sequences button{font-weight:600}
.letters{margin:0;line-height:1.75;letter-spacing:.06em;word-break:break-all;color:#596474}
.ligands span{display:inline-block;margin:0 4px 4px 0;padding:0 6px;border-radius:4px}
:where(.ligands span){background:#f0f2f5}
.query{background:#fbf0d9}.crop{background:#bfdcf0;color:#0b2f47}.crop.query{background:#f5c75e;color:#3d2a00}
.partial,.absent{box-shadow:inset 0 -2px ${MARKS.unresolved}}.letters .absent{color:#ad0f5e}
`;
