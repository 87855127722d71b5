package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestLoginFlagsThatDoNotFitAreRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(file, []byte("s3cret\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const bearer, client = "--kafka-sasl oauthbearer ", "--kafka-user ann --kafka-password-file FILE "
	for flags, want := range map[string]string{
		bearer:          "needs either",
		bearer + client: "needs either",
		bearer + client + "--kafka-oauth-token-file FILE":                       "needs either",
		bearer + "--kafka-oauth-token-file FILE --kafka-oauth-scope kafka":      "needs either",
		bearer + "--kafka-oauth-token-file FILE.lost":                           "--kafka-oauth-token-file: open",
		bearer + "--kafka-oauth-token-file FILE --kafka-oauth-extension pool":   "write it like",
		bearer + client + "--kafka-oauth-token-url login/token":                 "takes a URL",
		bearer + client + "--kafka-oauth-token-url http://a:s3cret@127.0.0.1:1": "no credentials in it",
		"--kafka-oauth-token-file FILE":                                         "need --kafka-sasl oauthbearer",
		client + "--kafka-sasl plain --kafka-oauth-audience kafka":              "need --kafka-sasl oauthbearer",
		client + "--kafka-sasl aws-msk-iam":                                     "leave out --kafka-user",
	} {
		var f saslFlags
		fs := pflag.NewFlagSet("", pflag.ContinueOnError)
		f.register(fs)
		if err := fs.Parse(strings.Fields(strings.ReplaceAll(flags, "FILE", file))); err != nil {
			t.Fatal(err)
		}
		if _, err := f.load(t.Context()); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}

func TestAPipeIsReadOnce(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	loads := 0
	source, _ := reloading(func() (int, error) { loads++; return loads, nil }, fmt.Sprint("/dev/fd/", r.Fd()))
	source()
	if loads != 1 {
		t.Errorf("%d reads, of which the second would wait for ever on a named pipe", loads)
	}
}
