package rig

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"
)

const (
	kafkaImage = "apache/kafka:4.4.0"
	redisImage = "redis:7"
)

// dockerAnswers asks the Docker client, as testcontainers panics where it finds no engine.
func dockerAnswers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	return exec.CommandContext(ctx, "docker", "ps", "--quiet").Run() == nil
}

func (s *Services) startContainers(ctx context.Context) (err error) {
	if s.RedisURL == "" {
		if s.RedisURL, err = s.redisContainer(ctx); err != nil {
			return fmt.Errorf("starting %s: %w", redisImage, err)
		}
	}
	if s.Brokers == "" {
		if s.Brokers, err = s.kafkaContainer(ctx); err != nil {
			return fmt.Errorf("starting %s: %w", kafkaImage, err)
		}
	}
	return nil
}

func (s *Services) container(ctx context.Context, image string, options ...testcontainers.ContainerCustomizer) (*testcontainers.DockerContainer, error) {
	c, err := testcontainers.Run(ctx, image, options...)
	s.stops = append(s.stops, func() { _ = testcontainers.TerminateContainer(c) }) // its reaper is the backstop
	return c, err
}

func (s *Services) redisContainer(ctx context.Context) (string, error) {
	c, err := s.container(ctx, redisImage, testcontainers.WithExposedPorts("6379/tcp"),
		testcontainers.WithWaitStrategy(wait.ForLog("Ready to accept connections")))
	if err != nil {
		return "", err
	}
	return c.PortEndpoint(ctx, "6379/tcp", "redis")
}

// kafkaContainer runs a broker that has to advertise its port on the host. That
// is known only once the container runs, so it waits for a file that names it.
func (s *Services) kafkaContainer(ctx context.Context) (string, error) {
	env := map[string]string{
		"KAFKA_LISTENERS":                      "CLIENT://:9092,CONTROLLER://:9093,BROKER://:9094",
		"KAFKA_LISTENER_SECURITY_PROTOCOL_MAP": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT,BROKER:PLAINTEXT",
		"KAFKA_INTER_BROKER_LISTENER_NAME":     "BROKER",
		"KAFKA_CONTROLLER_QUORUM_VOTERS":       "1@localhost:9093",
	}
	for name, value := range brokerSettings {
		env["KAFKA_"+strings.ToUpper(strings.ReplaceAll(name, ".", "_"))] = value
	}
	const script = `until [ -s /tmp/address ]; do sleep 0.1; done
KAFKA_ADVERTISED_LISTENERS="CLIENT://$(cat /tmp/address),BROKER://localhost:9094" exec /etc/kafka/docker/run`
	c, err := s.container(ctx, kafkaImage, testcontainers.WithExposedPorts("9092/tcp"), testcontainers.WithEnv(env),
		testcontainers.WithEntrypoint("sh"), testcontainers.WithCmd("-c", script),
		testcontainers.WithWaitStrategy(wait.ForMappedPort("9092/tcp")))
	if err != nil {
		return "", err
	}
	addr, err := c.PortEndpoint(ctx, "9092/tcp", "")
	if err != nil {
		return "", err
	}
	if err := c.CopyToContainer(ctx, []byte(addr), "/tmp/address", 0o644); err != nil {
		return "", err
	}
	return addr, Await(ctx, 2*time.Minute, func() error { return pingKafka(ctx, addr) })
}
