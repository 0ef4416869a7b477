OPENQASM 3.0;
// Bob's side. Put his state of dimension 2 on the first 1 qubit(s), lowest bit first, and leave the others in 0.
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "H", "=\u03c8", "a, b"
//   1  "=\u03c8", "a, b", "H"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
U(1.10714871779409, 6.283185307179586, -1.5707963267948966) q[0];
U(0.31415926535897937, 3.141592653589793, 0.0) q[1];
cx q[0], q[1];
U(0.9424777960769378, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.10714871779409, -1.5707963267948968, -3.141592653589793) q[0];
}
if (c == 1) {
  U(1.10714871779409, 4.71238898038469, 0.0) q[0];
}
barrier q[0], q[1];
