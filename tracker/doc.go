// Package tracker defines what every ranking algorithm takes and gives.
//
// An interaction says that a source influenced a target: the source is the one
// retweeted, the target the one who retweets. Time is cut into ticks, and the
// interactions of one tick form a [Batch]. Each interaction has a lifetime,
// after which it leaves the live graph. A [Tracker] takes batches in tick order
// and answers with its top k accounts.
//
// The algorithms live in one subpackage per paper. None of them does I/O, reads
// a clock or draws from a global source of randomness, so equal batches give
// equal answers.
package tracker
