// Package analysis answers questions put to a file: how well detection works on it (eval, with
// plant, labels and cases), which stretches trips share (patterns), and which trips are alike (similar).
//
// It may import the wings base, program, input, paper, judge, bus, source and desk.
// Start reading at eval.
package analysis
