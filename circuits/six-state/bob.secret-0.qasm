OPENQASM 3.0;
// A whole game, for secret 0: "0".
// The sequential form. Bits, with clbit 0 last, and their order of guesses:
//   0  "+i", "-", "1", "0", "+", "-i"
//   1  "-i", "+", "0", "1", "-", "+i"
// The whole table is in "bob.qasm.json".
include "stdgates.inc";
bit[1] c;
qubit[2] q;
barrier q[0], q[1];
U(1.7406425806181338, -4.440892098500626e-16, -5.252809939836785) q[0];
U(5.563561693769254e-16, 0.0, 3.141592653589793) q[1];
cx q[0], q[1];
U(4.697830805407855e-16, 0.0, 3.141592653589793) q[1];
c[0] = measure q[1];
if (c == 0) {
  U(1.7406425806181327, -4.171968020932594, -2.1112172862469922) q[0];
}
if (c == 1) {
  U(1.7406425806181336, -4.171968020932594, -1.0303753673428009) q[0];
}
barrier q[0], q[1];
