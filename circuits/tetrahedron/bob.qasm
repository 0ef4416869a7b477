OPENQASM 3.0;
// Bob's side. Put his state of dimension 2 on the qubit(s) [0], lowest bit first.
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "1", "3", "0", "2"
//   1  "2", "0", "3", "1"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
reset q[1];
U(1.570800999896798, 3.141592653589793, -2.034442297214987) q[0];
U(5.563561693769254e-16, 0.0, 3.141592653589793) q[1];
cx q[0], q[1];
U(4.697830805407855e-16, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.5708009998967989, -1.107150356374806, 1.107150356374806) q[0];
}
if (c == 1) {
  U(1.570800999896799, -1.1071503563748055, 2.0344422972149876) q[0];
}
barrier q[0], q[1];
