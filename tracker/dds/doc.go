// Package dds ranks accounts by diffusion degree, with the sketch of Gore, Kundu
// and Pratiwi, "Estimating Diffusion Degree on Graph Streams". Package
// [github.com/clout/clout/sketch] defines the score.
//
// The sketch only ever adds: it counts an interaction whatever its lifetime, and
// ignores removals. A half-life, in ticks, is its way to forget.
package dds
