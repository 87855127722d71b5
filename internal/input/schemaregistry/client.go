package schemaregistry

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/secret"
	"github.com/clout/clout/internal/quote"
)

// Options say how to reach a registry.
type Options struct {
	// URL is one address, or several with commas between, to try in turn.
	URL      string
	User     string
	Password secret.Source[string]
	// TLS, if set, replaces the default for https addresses.
	TLS secret.Source[*tls.Config]
}

const requestTimeout = 5 * time.Second

// addresses checks the options, and returns the registry's addresses.
func (o Options) addresses() ([]string, error) {
	// The errors do not repeat the address, which may hold a password.
	var urls []string
	for address := range strings.SplitSeq(o.URL, ",") {
		if strings.Contains(address, "@") {
			return nil, option.Errorf("schema-registry", "--schema-registry must not hold credentials: use --schema-registry-user, and --schema-registry-password-file or CLOUT_SCHEMA_REGISTRY_PASSWORD")
		}
		u, err := url.Parse(strings.TrimSpace(address))
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
			return nil, option.Errorf("schema-registry", "--schema-registry is not a URL: write it like https://registry.example.com:8081")
		}
		urls = append(urls, u.String())
	}
	if o.User == "" && o.Password.Get() != "" {
		return nil, errors.New("the schema registry has a password but no user: set --schema-registry-user")
	}
	return urls, nil
}

// ask calls f for each address in turn, until one is available. A schema is fetched
// once, so each call can afford new connections, which take up rotated secrets.
func (r *Registry) ask(f func(*sr.Client) error) (err error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: r.options.TLS.Get()}
	defer transport.CloseIdleConnections()
	for _, address := range r.addresses {
		options := []sr.ClientOpt{sr.URLs(address), sr.UserAgent("clout"), sr.HTTPClient(&http.Client{Transport: transport, Timeout: requestTimeout})}
		if r.options.User != "" {
			options = append(options, sr.BasicAuth(r.options.User, r.options.Password.Get()))
		}
		var client *sr.Client
		if client, err = sr.NewClient(options...); err != nil {
			return err
		}
		if err = f(client); !errors.Is(err, ErrUnavailable) {
			break
		}
	}
	switch {
	case err == nil:
		r.admitted.Store(true)
	case errors.Is(err, errUnauthorized) && r.admitted.Load():
		// The credentials have worked, so they are being replaced.
		return fmt.Errorf("%w: %s", ErrUnavailable, err.Error())
	}
	return err
}

// errUnauthorized is the ErrDenied for a wrong password, and not for a missing right.
var errUnauthorized = fmt.Errorf("%w", ErrDenied)

// errMissing is the registry's own word that it lacks a schema.
var errMissing = errors.New("is not in the registry: check that --schema-registry is the one that the producer uses")

// blame decides whose fault a failed request for a schema is. Only errMissing condemns
// a record: a proxy's 404 does not.
func blame(err error, got sr.Schema, what string) error {
	response, answered := errors.AsType[*sr.ResponseError](err)
	switch {
	case err == nil && got.Schema != "":
		return nil
	case err == nil:
		return fmt.Errorf("%w: its answer holds no schema: check --schema-registry", ErrUnavailable)
	case answered && response.StatusCode == http.StatusNotFound && sr.IsNotFoundError(response.ErrorCode):
		return fmt.Errorf("%s %w", what, errMissing)
	}
	return failure(err, "read schemas")
}

// failure turns a request's error into ErrDenied or ErrUnavailable.
func failure(err error, right string) error {
	response, answered := errors.AsType[*sr.ResponseError](err)
	switch {
	case !answered:
		return fmt.Errorf("%w: %s", ErrUnavailable, quote.Line(err.Error()))
	case response.StatusCode == http.StatusUnauthorized:
		return fmt.Errorf("%w (HTTP 401 from %s): check --schema-registry-user and its password", errUnauthorized, response.URL)
	case response.StatusCode == http.StatusForbidden:
		return fmt.Errorf("%w (HTTP 403 from %s): check --schema-registry-user, its password and its right to %s", ErrDenied, response.URL, right)
	}
	return fmt.Errorf("%w: HTTP %d from %s", ErrUnavailable, response.StatusCode, response.URL)
}
