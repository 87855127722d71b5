package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/redis/go-redis/v9"
	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/infra/redisconn"
	"github.com/clout/clout/internal/infra/secret"
)

// kafkaFlags say how to reach Kafka.
type kafkaFlags struct {
	brokers      []string
	tls          bool
	certificates certificateFlags
	sasl         saslFlags
}

func (f *kafkaFlags) register(fs *pflag.FlagSet) {
	fs.StringSliceVar(&f.brokers, "brokers", []string{"localhost:9092"}, "a `list` of Kafka brokers, as host:port with commas between")
	fs.BoolVar(&f.tls, "kafka-tls", false, "use TLS, as any of the next three flags implies")
	f.certificates.register(fs, "kafka")
	f.sasl.register(fs)
}

func (f *kafkaFlags) config(ctx context.Context) (cfg broker.Config, err error) {
	for _, address := range f.brokers {
		address = strings.TrimSpace(address)
		if _, _, err := net.SplitHostPort(address); err != nil || strings.ContainsAny(address, "/@") {
			// The address is not repeated: as a URL it could hold a password.
			return cfg, option.Errorf("brokers", "--brokers takes addresses such as localhost:9092, with a port and no scheme")
		}
		cfg.Brokers = append(cfg.Brokers, address)
	}
	if cfg.TLS, err = f.certificates.source(); err != nil {
		return cfg, err
	}
	if cfg.TLS.Get() == nil && f.tls {
		cfg.TLS = secret.Fixed(&tls.Config{MinVersion: tls.VersionTLS12})
	}
	cfg.Rotating = true
	cfg.SASL, err = f.sasl.load(ctx)
	return cfg, err
}

func (f *kafkaFlags) dial(ctx context.Context) (*broker.Client, error) {
	cfg, err := f.config(ctx)
	if err != nil {
		return nil, err
	}
	return broker.Dial(ctx, cfg)
}

// redisFlags say how to reach Redis.
type redisFlags struct {
	url, user                  string
	password, sentinelPassword secretFlag
	certificates               certificateFlags
}

func (f *redisFlags) register(fs *pflag.FlagSet) {
	fs.StringVar(&f.url, "redis", "redis://localhost:6379", "the `URL` of Redis; rediss:// uses TLS, and ?master_name=NAME names Sentinels")
	fs.StringVar(&f.user, "redis-user", "", "the Redis ACL user")
	f.password.register(fs, "redis-password", "the Redis password")
	f.sentinelPassword.register(fs, "redis-sentinel-password", "the Sentinels' password")
	f.certificates.register(fs, "redis")
}

func (f *redisFlags) dial(ctx context.Context) (client redis.UniversalClient, err error) {
	cfg := redisconn.Config{URL: f.url, Username: f.user}
	if cfg.Password, err = f.password.source(); err != nil {
		return nil, err
	}
	if cfg.SentinelPassword, err = f.sentinelPassword.read(); err != nil {
		return nil, err
	}
	if cfg.TLS, err = f.certificates.source(); err != nil {
		return nil, err
	}
	return redisconn.Dial(ctx, cfg)
}

// A secretFlag reads a secret from a file or a variable. It takes none on the
// command line, where every user of the host could see it.
type secretFlag struct{ name, path string }

func (f *secretFlag) register(fs *pflag.FlagSet, name, what string) {
	f.name = name
	fs.StringVar(&f.path, name+"-file", "", fmt.Sprintf("a `file` that holds %s (or set %s)", what, envName(name)))
}

func (f *secretFlag) read() (string, error) {
	if f.path == "" {
		return os.Getenv(envName(f.name)), nil
	}
	text, err := os.ReadFile(f.path)
	if err != nil {
		return "", option.Errorf(f.name+"-file", "--%s-file: %w", f.name, err)
	}
	value := strings.TrimRight(string(text), "\r\n")
	if value == "" {
		return "", option.Errorf(f.name+"-file", "--%s-file %s is empty", f.name, f.path)
	}
	return value, nil
}

func (f *secretFlag) given() bool { return f.path != "" || os.Getenv(envName(f.name)) != "" }

// source returns the secret as it is at each use.
func (f *secretFlag) source() (secret.Source[string], error) { return reloading(f.read, f.path) }

// reloading is secret.Reloading, unless one of the files that load reads is a pipe,
// as from a shell's <(command), which can be read only once.
func reloading[T any](load func() (T, error), paths ...string) (secret.Source[T], error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			value, err := load()
			return secret.Fixed(value), err
		}
	}
	return secret.Reloading(load)
}

// certificateFlags name the PEM files for TLS with one server.
type certificateFlags struct{ server, ca, cert, key string }

func (f *certificateFlags) register(fs *pflag.FlagSet, server string) {
	f.server = server
	fs.StringVar(&f.ca, server+"-ca", "", "a PEM `file` of CA certificates to trust in place of the system's")
	fs.StringVar(&f.cert, server+"-cert", "", "a PEM `file` with the client certificate, for mutual TLS")
	fs.StringVar(&f.key, server+"-key", "", "a PEM `file` with that certificate's key")
}

// source returns the certificates as they are at each use.
func (f *certificateFlags) source() (secret.Source[*tls.Config], error) {
	return reloading(f.load, f.ca, f.cert, f.key)
}

// load returns nil if no file is named.
func (f *certificateFlags) load() (*tls.Config, error) {
	if f.ca == "" && f.cert == "" && f.key == "" {
		return nil, nil
	}
	cfg := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.ca != "" {
		pem, err := os.ReadFile(f.ca)
		if err != nil {
			return nil, option.Errorf(f.server+"-ca", "--%s-ca: %w", f.server, err)
		}
		cfg.RootCAs = x509.NewCertPool()
		if !cfg.RootCAs.AppendCertsFromPEM(pem) {
			return nil, option.Errorf(f.server+"-ca", "--%s-ca %s holds no PEM certificate: convert a Java trust store with `keytool -list -rfc`", f.server, f.ca)
		}
	}
	if f.cert != "" || f.key != "" {
		pair, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return nil, option.Errorf(f.server+"-cert", "--%s-cert and --%[1]s-key must name a PEM certificate and its unencrypted key: %w", f.server, err)
		}
		cfg.Certificates = []tls.Certificate{pair}
	}
	return cfg, nil
}
