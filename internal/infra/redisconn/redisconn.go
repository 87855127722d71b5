// Package redisconn connects to a Redis server, Sentinel group or Cluster.
package redisconn

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/secret"
)

const (
	// timeout bounds a command to a single server, and the first contact.
	timeout = 10 * time.Second
	// failoverTimeout bounds a command where another server may have taken over.
	failoverTimeout = 5 * time.Second
	// dialTimeout bounds the opening of one connection, unless the URL says otherwise.
	dialTimeout = 5 * time.Second
	// noRetries turns off go-redis's own retries, which nobody would hear of.
	noRetries = -1
)

// Config says how to reach Redis.
type Config struct {
	// URL is as go-redis reads it. With master_name it names Sentinels.
	URL string
	// Username and Password, if set, replace those in the URL.
	Username string
	Password secret.Source[string]
	// SentinelPassword is no Source, as go-redis takes it only once.
	SentinelPassword string
	// TLS, if set, holds the certificates for a rediss URL.
	TLS secret.Source[*tls.Config]
}

// FixedConfig returns the Config for a library's caller. certificates may be nil.
func FixedConfig(url string, certificates *tls.Config) Config {
	return Config{URL: url, TLS: secret.Fixed(certificates)}
}

func init() { redis.SetLogger(silent{}) }

// silent drops go-redis's own log lines. The errors come back from the calls too.
type silent struct{}

func (silent) Printf(context.Context, string, ...any) {}

// Dial connects, and fails with the likely cause if Redis does not answer. It
// finds out by itself whether the server is part of a Cluster.
func Dial(ctx context.Context, cfg Config) (redis.UniversalClient, error) {
	// Errors about the URL do not repeat it, as it may hold a password.
	u, err := url.Parse(cfg.URL)
	if err != nil || (u.Scheme != "redis" && u.Scheme != "rediss" && u.Scheme != "unix") {
		return nil, option.Errorf("redis", "--redis is not a Redis URL: write it as redis://host:port or rediss://host:port, and percent-encode a password")
	}
	if cfg.TLS.Get() != nil && u.Scheme != "rediss" {
		return nil, errors.New("certificates for Redis need TLS: begin --redis with rediss://")
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	open := cfg.server
	if u.Query().Has("master_name") {
		open = cfg.sentinel
	} else if u.Query().Has("addr") {
		open = cfg.cluster
	}
	client, err := open()
	if err != nil {
		return nil, option.Errorf("redis", "--redis: %w", err)
	}
	// An ACL may forbid PING, and this key too. A refusal still shows that the password is right.
	err = client.Exists(ctx, "clout:{}:probe").Err()
	if single, ok := client.(*redis.Client); ok && inCluster(ctx, single) {
		_ = client.Close()
		if client, err = cfg.cluster(); err != nil {
			return nil, option.Errorf("redis", "--redis: %w", err)
		}
		err = client.Ping(ctx).Err()
	}
	if err != nil && !redis.IsPermissionError(err) && !redis.IsLoadingError(err) {
		_ = client.Close()
		return nil, fmt.Errorf("cannot use Redis at %s: %w: %s", cmp.Or(u.Host, u.Path), err, advice(err))
	}
	return client, nil
}

// inCluster asks with HELLO, which no ACL can forbid, and with INFO where the server
// is too old for that.
func inCluster(ctx context.Context, client *redis.Client) bool {
	hello := redis.NewMapStringInterfaceCmd(ctx, "hello")
	if client.Process(ctx, hello) == nil {
		return hello.Val()["mode"] == "cluster"
	}
	return strings.Contains(client.Info(ctx, "cluster").Val(), "cluster_enabled:1")
}

func (cfg Config) server() (redis.UniversalClient, error) {
	o, err := redis.ParseURL(cfg.URL)
	if err != nil {
		return nil, err
	}
	o.CredentialsProvider, o.Dialer = cfg.credentials(o.Username, o.Password), cfg.dialer(o.DialTimeout, o.TLSConfig)
	o.ReadTimeout = cmp.Or(o.ReadTimeout, timeout)
	o.ContextTimeoutEnabled, o.MaxRetries, o.DialerRetries = true, noRetries, 1
	return redis.NewClient(o), nil
}

func (cfg Config) sentinel() (redis.UniversalClient, error) {
	o, err := redis.ParseFailoverURL(cfg.URL)
	if err != nil {
		return nil, err
	}
	o.CredentialsProvider, o.Dialer = cfg.credentials(o.Username, o.Password), cfg.dialer(o.DialTimeout, o.TLSConfig)
	o.ReadTimeout = cmp.Or(o.ReadTimeout, failoverTimeout)
	o.SentinelPassword = cmp.Or(cfg.SentinelPassword, o.SentinelPassword)
	o.ContextTimeoutEnabled, o.MaxRetries = true, noRetries
	// Asking the Sentinels is part of a dial. go-redis drops one that hangs only if it has
	// time to wait for it thrice, so the dial gets that, and each connection its own limit.
	o.DialTimeout, o.DialerRetries = 4*o.ReadTimeout, 1
	return redis.NewFailoverClient(o), nil
}

func (cfg Config) cluster() (redis.UniversalClient, error) {
	o, err := redis.ParseClusterURL(cfg.URL)
	if err != nil {
		return nil, err
	}
	o.CredentialsProvider, o.Dialer = cfg.credentials(o.Username, o.Password), cfg.dialer(o.DialTimeout, o.TLSConfig)
	o.ReadTimeout = cmp.Or(o.ReadTimeout, failoverTimeout)
	o.ContextTimeoutEnabled, o.MaxRetries = true, noRetries
	return newClusterClient(o), nil
}

// credentials returns what each new connection logs in with, given those in the URL.
func (cfg Config) credentials(username, password string) func() (string, string) {
	return func() (string, string) { return cmp.Or(cfg.Username, username), cmp.Or(cfg.Password.Get(), password) }
}

// dialer opens connections with the certificates of the moment. fromURL is nil without TLS.
func (cfg Config) dialer(timeout time.Duration, fromURL *tls.Config) func(ctx context.Context, network, address string) (net.Conn, error) {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		config := fromURL.Clone()
		if config != nil {
			// Left empty, the name is that of each server dialled, and not the first one's.
			config.ServerName = ""
			if current := cfg.TLS.Get(); current != nil {
				config.RootCAs, config.Certificates = current.RootCAs, current.Certificates
			}
		}
		return redis.NewDialer(&redis.Options{DialTimeout: cmp.Or(timeout, dialTimeout), TLSConfig: config})(ctx, network, address)
	}
}
