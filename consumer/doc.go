// Package consumer is clout's side of Kafka: the service that publishes changes,
// and a [Subscriber] for programs that want them.
//
// A ranking is a named top-k list, kept at the global scope, for each partition
// of the input topic, or both. Whenever a list differs from the one before, the
// service publishes a [Change] that holds the whole list. Each list's changes are
// numbered by seq. After a failure a change can appear twice, with the same bytes.
//
// Inside the service, a worker reads one partition, publishes its rankings and
// writes summaries of its ticks. The merger reads all summaries and publishes the
// global rankings. These are the roles, and Kafka's group protocol hands them
// out. Each role runs on one goroutine that owns all of its state; roles meet
// only in Kafka and on the board of reports in Redis.
//
// [Serve] and [Replay] are the entry points of the clout command. They take its
// internal configuration, and so cannot be called from other modules.
package consumer
