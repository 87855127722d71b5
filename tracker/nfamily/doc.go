// Package nfamily tracks the k accounts with the highest expected spread, and
// after each tick revises only what the tick can have affected. It follows
// Yalavarthi and Khan, "Steering Top-k Influencers in Dynamic Graphs via Local
// Updates".
//
// Each edge has a probability that influence crosses it. The spread of a set of
// seeds is the expected number of accounts that end up influenced, the seeds
// included. An entry's score is what it adds to the spread of those above it,
// an account that adds nothing is left out, and the value is the sum.
//
//   - [NewCELF] works the spread out along the most probable paths, or simulates it.
//   - [NewRRS] samples it by reverse-reachable sets.
//
// Both honour removals. Both answer exactly as their greedy choice would from
// scratch on the live graph, so history changes how long Top takes and never
// what it says. The work is done in Top, for all the batches since the last.
package nfamily
