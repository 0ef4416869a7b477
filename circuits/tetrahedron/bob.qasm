OPENQASM 3.0;
// Bob's side. Put his state of dimension 2 on the first 1 qubit(s), lowest bit first, and leave the others in 0.
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "1", "3", "0", "2"
//   1  "2", "0", "3", "1"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
U(1.570800999901477, 3.141592653589793, -2.0344422972133467) q[0];
U(1.7730231858351657e-16, 0.0, 3.141592653589793) q[1];
cx q[0], q[1];
U(2.0175153220989228e-16, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.5708009999014776, -1.1071503563764462, 1.1071503563764467) q[0];
}
if (c == 1) {
  U(1.5708009999014771, -1.107150356376446, 2.034442297213347) q[0];
}
barrier q[0], q[1];
