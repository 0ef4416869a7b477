OPENQASM 3.0;
// A whole game, for secret 1: "1".
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "+i", "-", "1", "0", "+", "-i"
//   1  "-i", "+", "0", "1", "-", "+i"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
U(3.141592653589793, 0.0, 0.0) q[0];
barrier q[0], q[1];
U(1.7406412564758191, 0.0, -5.252809473998388) q[0];
U(1.7730231858351657e-16, 0.0, 3.141592653589793) q[1];
cx q[0], q[1];
U(2.0175153220989228e-16, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.7406412564758194, -4.171968486770991, -2.111216820408595) q[0];
}
if (c == 1) {
  U(1.7406412564758196, -4.171968486770991, -1.0303758331811979) q[0];
}
barrier q[0], q[1];
