OPENQASM 3.0;
// A whole game, for secret 0: "0".
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "+", "1", "0", "-"
//   1  "-", "0", "1", "+"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
reset q[0];
reset q[1];
barrier q[0], q[1];
U(1.8925468811915391, 0.0, -3.141592653589793) q[0];
U(1.7730231858351657e-16, 0.0, 3.141592653589793) q[1];
cx q[0], q[1];
U(2.0175153220989228e-16, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.892546881191539, 6.283185307179586, 0.0) q[0];
}
if (c == 1) {
  U(1.892546881191539, 0.0, 3.141592653589793) q[0];
}
barrier q[0], q[1];
