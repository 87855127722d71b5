// Package integration tests the clout binary against Apache Kafka and Redis.
// It holds no code for other packages. See docs/development.md.
package integration
