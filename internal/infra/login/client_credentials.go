package login

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/secret"
	"github.com/clout/clout/internal/quote"
)

const (
	// renewAt is the share of a token's life after which another is fetched.
	renewAt = 0.8
	// assumedLife stands in where the server does not state a token's life.
	assumedLife = time.Minute
	// askEvery is the least time between requests, however many connections log in.
	askEvery = time.Second
)

// A Client is a client of an OAuth server.
type Client struct {
	TokenURL, ID string
	Secret       secret.Source[string]
	// Scopes and Audience may be empty.
	Scopes   []string
	Audience string
}

// ClientCredentials returns the tokens that a client gets by the grant of that name.
// While the server is away, the last token serves until it expires.
func ClientCredentials(c Client) (Tokens, error) {
	// The error does not repeat the address, which may hold a password.
	if u, err := url.Parse(c.TokenURL); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil {
		return nil, option.Errorf("kafka-oauth-token-url", "--kafka-oauth-token-url takes a URL such as https://login.example.com/token, with no credentials in it")
	}
	return &tokenCache{fetch: c.fetch}, nil
}

func (c Client) fetch(ctx context.Context) (*oauth2.Token, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	cfg := clientcredentials.Config{TokenURL: c.TokenURL, ClientID: c.ID, ClientSecret: c.Secret(), Scopes: c.Scopes}
	if c.Audience != "" {
		cfg.EndpointParams = url.Values{"audience": {c.Audience}}
	}
	token, err := cfg.Token(ctx)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The rest of the answer is left out, as it may repeat the secret.
		answer := fmt.Sprint("HTTP ", refusal.Response.StatusCode)
		if refusal.ErrorCode != "" {
			answer += " " + quote.Text(refusal.ErrorCode)
		}
		return nil, fmt.Errorf("the token server answers %s: check the --kafka-oauth flags, the client id in --kafka-user, and its secret", answer)
	}
	if err != nil {
		return nil, fmt.Errorf("no OAuth token (%s): check --kafka-oauth-token-url", quote.Line(err.Error()))
	}
	return token, nil
}

// A tokenCache shares one token among all logins.
type tokenCache struct {
	fetch func(context.Context) (*oauth2.Token, error)

	mu            sync.Mutex
	current       string
	renew, expiry time.Time
	// asked is when the last request ended, and err its error.
	asked time.Time
	err   error
}

func (c *tokenCache) token(ctx context.Context) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !time.Now().Before(c.renew) && time.Since(c.asked) >= askEvery {
		c.refresh(ctx)
	}
	if c.err != nil && !time.Now().Before(c.expiry) {
		return "", c.err
	}
	return c.current, nil
}

func (c *tokenCache) refresh(ctx context.Context) {
	token, err := c.fetch(ctx)
	if c.asked, c.err = time.Now(), err; err != nil {
		return
	}
	life := assumedLife
	if !token.Expiry.IsZero() {
		life = token.Expiry.Sub(c.asked)
	}
	c.current = token.AccessToken
	c.renew, c.expiry = c.asked.Add(time.Duration(renewAt*float64(life))), c.asked.Add(life)
}

// refused drops a token that may have been revoked, or signed with a retired key.
func (c *tokenCache) refused(token string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if token == c.current {
		c.renew, c.expiry = time.Time{}, time.Time{}
	}
}
