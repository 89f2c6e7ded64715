name: run
size: 256
rate: 1.0e-3
big: 10_000
flags: [yes, off, true, null]
same: ${size}
text: ${name}-${size}-${flags[0]}-${flags.3}
which: b
table: { a: 1, b: { deep: [7, 8] } }
nested: ${table.${which}.deep[1]}
copy: ${table.b}
through: ${copy.deep.0}
outer:
  x: 1
  inner:
    near: ${.other}
    other: ${..x}
    list: ["${...x}", "${name}"]
escaped: \${name} and \\${name}
base: &base { p: 1, q: 2 }
merged: { <<: *base, q: 3 }
env:
  set: ${oc.env:ATOMLOOM_TEST_SET}
  unset: ${oc.env:ATOMLOOM_TEST_UNSET,fallback}
  number: ${oc.env:ATOMLOOM_TEST_UNSET,3}
  none: ${oc.env:ATOMLOOM_TEST_UNSET,null}
  quoted: ${oc.env:ATOMLOOM_TEST_UNSET,'a, b'}
  inner: ${oc.env:ATOMLOOM_TEST_UNSET,${name}}/x
  path: ${oc.env:ATOMLOOM_TEST_UNSET,/data/pdb}/mirror
  decoded: ${oc.decode:${oc.env:ATOMLOOM_TEST_SET}}
selected: ["${oc.select:table.a,5}", "${oc.select:table.z,5}"]
