// Package tdn tracks the k accounts that together reach the most others in the
// live graph. It follows Zhao, Shang, Wang, Lui and Zhang, "Tracking Influential
// Nodes in Time-Decaying Dynamic Interaction Networks".
//
// The reach of a set is the number of distinct accounts within some hops of it,
// itself included. Every tracker here gives its list's exact reach as the value,
// with an upper bound on the reach of any k accounts, and honours removals.
//
//   - [NewGreedy] reaches at least 1 − 1/e of the best possible.
//   - [NewHistApprox], [NewBasicReduction] and [NewSieveADN] are the paper's
//     streaming algorithms, and reach at least ½ − ε of it.
//   - [NewCount] is the plain baseline, and promises nothing.
//
// Except under NewCount, an entry's score is what it adds to the reach of those
// above it, and an account that adds nothing is left out.
package tdn
