// One layer of QAOA for a weighted MaxCut on four nodes.
OPENQASM 3.0;
include "stdgates.inc";
input float gamma;
input float beta;
gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }
qubit[4] node;
bit[4] side;

h node;
rzz(1.5 * gamma) node[0], node[1];
rzz(0.5 * gamma) node[0], node[2];
rzz(2.0 * gamma) node[0], node[3];
rzz(gamma) node[1], node[2];
rzz(-gamma) node[1], node[3];
rzz(0.25 * gamma) node[2], node[3];
rx(2 * beta) node;
side = measure node;
