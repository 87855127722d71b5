package main

import (
	"context"
	"errors"
	"net"
	"strings"
	"syscall"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"

	"github.com/clout/clout/consumer"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/service/app"
	"github.com/clout/clout/internal/service/web"
)

// httpFlags say where the page, the probes and the metrics are served, and to whom.
type httpFlags struct {
	address string
	token   secretFlag
	// Its Listener is nil until listen, and with --http off.
	web.Config
}

func (f *httpFlags) register(fs *pflag.FlagSet) {
	fs.StringVar(&f.address, "http", "127.0.0.1:8080", "the `host:port` of the live page, probes and metrics, or off")
	f.token.register(fs, "http-token", "a bearer token that HTTP clients must send")
	fs.StringSliceVar(&f.Hosts, "http-allow-host", nil, "a `name` besides localhost by which a loopback --http may be called, as through a proxy")
	fs.StringSliceVar(&f.Origins, "http-allow-origin", nil, "an `origin` such as https://app.example.com whose scripts may read /v1/ (CORS)")
}

// listen takes the address, before anything slow can hide a mistake in it.
func (f *httpFlags) listen(fs *pflag.FlagSet, log zerolog.Logger) (err error) {
	if strings.EqualFold(f.address, "off") {
		return nil
	}
	if err := f.complete(); err != nil {
		return err
	}
	f.Listener, err = net.Listen("tcp", f.address)
	taken := errors.Is(err, syscall.EADDRINUSE)
	if taken && !fs.Changed("http") {
		// Nobody chose this address, so it should not keep a second process off the host.
		if f.Listener, err = net.Listen("tcp", "127.0.0.1:0"); err == nil {
			log.Warn().Str("url", web.URL(f.Listener)).Msgf("%s is taken, so HTTP is on another port: choose one with --http", f.address)
		}
	} else if taken {
		return option.Errorf("http", "--http %s is taken by another process: give another port, port 0 for any that is free, or off", f.address)
	}
	if err != nil {
		return option.Errorf("http", "--http: %w: give an address of this host and a port that you may open", err)
	}
	return nil
}

// complete checks the flags, and fills in the rest of the Config.
func (f *httpFlags) complete() (err error) {
	if _, port, err := net.SplitHostPort(f.address); err != nil || port == "" || strings.Contains(f.address, "/") {
		return option.Errorf("http", "--http is %q: give an address such as 127.0.0.1:8080, or :8080 for all interfaces, or off", f.address)
	}
	for _, host := range f.Hosts {
		if strings.ContainsAny(host, ":/*") {
			return option.Errorf("http-allow-host", "--http-allow-host is %q: give a whole name such as clout.example.com, with no scheme or port", host)
		}
	}
	for i, origin := range f.Origins {
		if f.Origins[i], err = web.ParseOrigin(origin); err != nil {
			return option.Errorf("http-allow-origin", "--http-allow-origin is %q: %w", origin, err)
		}
	}
	f.Version = version()
	if f.Token, err = f.token.read(); strings.ContainsFunc(f.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("the HTTP token has to fit in a header: use printable ASCII with no spaces or line breaks")
	}
	return err
}

func (f *httpFlags) close() {
	if f.Listener != nil {
		_ = f.Listener.Close() // the server has closed it already, if it ran
	}
}

// serve runs the service, with HTTP beside it unless that is off.
func (f *httpFlags) serve(ctx context.Context, a *app.App) error {
	service := func(ctx context.Context) error { return consumer.Serve(ctx, a) }
	if f.Listener == nil {
		return service(ctx)
	}
	return web.Beside(ctx, f.Config, a, service)
}
