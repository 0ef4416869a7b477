OPENQASM 3.0;
// Bob's side. Put his state of dimension 2 on the qubit(s) [5], lowest bit first.
// The tree form. Bits, with clbit 0 last, and their order of guesses:
//   0  "H", "=\u03c8", "a, b"
//   1  "=\u03c8", "a, b", "H"
// The whole table is in "placed.qasm.json".
include "stdgates.inc";
bit[1] c;
reset $4;
rz(1.5707963267948966) $5;
sx $5;
rz(2.0344439357957036) $5;
sx $5;
sx $4;
rz(-1.2566370614359172) $4;
sx $4;
cz $5, $4;
sx $4;
rz(-2.5132741228718345) $4;
sx $4;
c[0] = measure $4;
