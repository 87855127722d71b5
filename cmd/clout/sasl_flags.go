package main

import (
	"context"
	"errors"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/sasl"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/login"
	"github.com/clout/clout/internal/infra/secret"
)

// saslFlags say how to log in to Kafka.
type saslFlags struct {
	mechanism, user string
	password        secretFlag
	oauth           oauthFlags
}

func (f *saslFlags) register(fs *pflag.FlagSet) {
	choiceVar(fs, &f.mechanism, "kafka-sasl", "", "the SASL mechanism", "plain", "scram-sha-256", "scram-sha-512", "oauthbearer", "aws-msk-iam")
	fs.StringVar(&f.user, "kafka-user", "", "the SASL user, or the OAuth client id")
	f.password.register(fs, "kafka-password", "the SASL password, or the OAuth client secret")
	f.oauth.register(fs)
}

// load returns nil if no login is asked for.
func (f *saslFlags) load(ctx context.Context) (sasl.Mechanism, error) {
	password, err := f.password.source()
	switch {
	case err != nil:
		return nil, err
	case f.mechanism == "oauthbearer":
		return f.oauth.load(f.user, password)
	case f.oauth.given():
		return nil, errors.New("the --kafka-oauth flags need --kafka-sasl oauthbearer")
	case f.mechanism == "aws-msk-iam" && (f.user != "" || password() != ""):
		return nil, option.Errorf("kafka-sasl", "--kafka-sasl aws-msk-iam finds its keys as the AWS tools do: leave out --kafka-user and the password")
	case f.mechanism == "aws-msk-iam":
		return login.MSKIAM(ctx)
	case f.mechanism == "" && f.user == "":
		return nil, nil
	case f.mechanism == "" || f.user == "" || password() == "":
		return nil, errors.New("SASL needs --kafka-sasl, --kafka-user, and a password in CLOUT_KAFKA_PASSWORD or --kafka-password-file")
	case f.mechanism == "plain":
		return login.Plain(f.user, password), nil
	case f.mechanism == "scram-sha-256":
		return login.SCRAM256(f.user, password), nil
	}
	return login.SCRAM512(f.user, password), nil
}

// oauthFlags say where the tokens for OAUTHBEARER come from.
type oauthFlags struct {
	client     login.Client
	token      secretFlag
	extensions []string
}

func (f *oauthFlags) register(fs *pflag.FlagSet) {
	fs.StringVar(&f.client.TokenURL, "kafka-oauth-token-url", "", "the `URL` at which the OAuth client gets its tokens")
	fs.StringSliceVar(&f.client.Scopes, "kafka-oauth-scope", nil, "a `list` of scopes to ask for there")
	fs.StringVar(&f.client.Audience, "kafka-oauth-audience", "", "the `audience` to ask for there")
	f.token.register(fs, "kafka-oauth-token", "a token, in place of a client")
	fs.StringSliceVar(&f.extensions, "kafka-oauth-extension", nil, "a `list` of name=value pairs that go to the broker with the token")
}

func (f *oauthFlags) asksServer() bool {
	return f.client.TokenURL != "" || len(f.client.Scopes) > 0 || f.client.Audience != ""
}

func (f *oauthFlags) given() bool { return f.asksServer() || f.token.given() || len(f.extensions) > 0 }

// extensionSyntax is that of RFC 7628, which brokers enforce.
var extensionSyntax = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)

func (f *oauthFlags) load(user string, password secret.Source[string]) (sasl.Mechanism, error) {
	extensions := map[string]string{}
	for _, pair := range f.extensions {
		name, value, _ := strings.Cut(pair, "=")
		if !extensionSyntax.MatchString(pair) || name == "auth" {
			return nil, option.Errorf("kafka-oauth-extension", "--kafka-oauth-extension %q: write it like logicalCluster=lkc-123, with a name of letters other than auth", pair)
		}
		extensions[name] = value
	}
	tokens, err := f.tokens(user, password)
	if err != nil {
		return nil, err
	}
	return login.OAuthBearer(tokens, extensions), nil
}

func (f *oauthFlags) tokens(user string, password secret.Source[string]) (login.Tokens, error) {
	switch {
	case f.token.given() && !f.asksServer() && user == "" && password() == "":
		token, err := f.token.source()
		return login.Supplied(token), err
	case !f.token.given() && f.client.TokenURL != "" && user != "" && password() != "":
		client := f.client
		client.ID, client.Secret = user, password
		return login.ClientCredentials(client)
	}
	return nil, option.Errorf("kafka-sasl", "--kafka-sasl oauthbearer needs either --kafka-oauth-token-file, or --kafka-oauth-token-url with the client id in --kafka-user and its secret in CLOUT_KAFKA_PASSWORD or --kafka-password-file")
}
