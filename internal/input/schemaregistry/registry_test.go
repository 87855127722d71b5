package schemaregistry

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/sr"

	"github.com/clout/clout/internal/infra/secret"
)

// schemas is what the mock registry holds, by path.
var schemas = map[string]sr.Schema{
	"/schemas/ids/1": {Schema: `{"type":"record","name":"Like","fields":[
		{"name":"by","type":"User"},
		{"name":"of","type":["null","string"]},
		{"name":"at","type":{"type":"long","logicalType":"timestamp-millis"}},
		{"name":"weight","type":"float"},
		{"name":"tags","type":{"type":"array","items":"bytes"}}]}`,
		References: []sr.SchemaReference{{Name: "User", Subject: "user", Version: 1}}},
	"/subjects/user/versions/1": {Schema: `{"type":"record","name":"User","fields":[{"name":"id","type":"long"}]}`},

	"/schemas/ids/2": {Type: sr.TypeProtobuf, Schema: `syntax = "proto3";
		import "user.proto"; import "confluent/meta.proto";
		import "google/protobuf/timestamp.proto"; import "google/protobuf/any.proto";
		message First { string name = 1; }
		message Second {
			map<string, string> labels = 1;
			message Like {
				enum Kind { LIKE = 0; REPOST = 1; }
				User by_user = 1 [(confluent.field_meta) = {doc: "who"}];
				Kind kind = 2;
				google.protobuf.Timestamp at = 3;
				optional int64 parent = 4;
				google.protobuf.Any extra = 5;
			}
		}`, References: []sr.SchemaReference{{Name: "user.proto", Subject: "shared/user.proto", Version: 3}}},
	"/subjects/shared/user.proto/versions/3": {Type: sr.TypeProtobuf, Schema: `syntax = "proto3"; message User { uint64 id = 1; }`},

	"/schemas/ids/3": {Type: sr.TypeJSON, Schema: `{"type":"object"}`},
	"/schemas/ids/4": {Type: sr.TypeProtobuf, Schema: `syntax = "proto3"; import "lost.proto";`},
	"/schemas/ids/6": {Schema: `{"type":"record","name":"db-1.Row","fields":[{"name":"id","default":null,
		"type":{"type":"bytes","logicalType":"decimal","precision":20}}]}`},
	"/schemas/ids/5": {Schema: `"Lost"`, References: []sr.SchemaReference{{Name: "Lost", Subject: "lost", Version: 1}}},
}

// The payloads are spelled out, so that they do not come from the libraries that read them.
const (
	avroLike = "\x82\x80\x80\x80\x80\x80\x80\x20" + "\x02\x06ann" + "\xb8\x17" + "\xcd\xcc\xcc\x3d" + "\x02\x04\xca\xfe\x00"
	// The indexes 1, 0 lead to Second.Like.
	protoLike = "\x04\x02\x00" + "\x0a\x09\x08\x81\x80\x80\x80\x80\x80\x80\x10" + "\x1a\x02\x08\x05" + "\x2a\x09\x0a\x03x/Y\x12\x02\x08\x01"
)

func serveSchemas(w http.ResponseWriter, r *http.Request) {
	schema, ok := schemas[r.URL.Path]
	if !ok {
		http.Error(w, `{"error_code":40403,"message":"Schema not found"}`, http.StatusNotFound)
		return
	}
	_ = json.NewEncoder(w).Encode(sr.SubjectSchema{Subject: "likes-value", Schema: schema})
}

// mock starts a registry on loopback, and returns a client for it.
func mock(t testing.TB, handler http.HandlerFunc, o Options) *Registry {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	o.URL = server.URL
	return mustNew(t, o)
}

func mustNew(t testing.TB, o Options) *Registry {
	t.Helper()
	r, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func frame(id uint32, payload string) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0}, id), payload...)
}

func TestEncodings(t *testing.T) {
	r := mock(t, serveSchemas, Options{})
	parse := func(text string) (v any) {
		d := json.NewDecoder(strings.NewReader(text))
		d.UseNumber()
		if err := d.Decode(&v); err != nil {
			t.Errorf("%q: %v", text, err)
		}
		return v
	}
	for want, data := range map[string][]byte{
		`{"by":{"id":9007199254740993},"of":"ann","at":"1970-01-01T00:00:01.5Z","weight":0.1,"tags":["cafe"]}`:    frame(1, avroLike),
		`{"by":{"id":0},"of":null,"at":"1970-01-01T00:00:00Z","weight":0,"tags":[]}`:                              frame(1, strings.Repeat("\x00", 8)),
		`{"by_user":{"id":"9007199254740993"},"kind":"LIKE","at":"1970-01-01T00:00:05Z","extra":{"@type":"x/Y"}}`: frame(2, protoLike),
		`{"id":7}`:       frame(6, "\x02\x07"),
		`{"name":"a"}`:   frame(2, "\x00\x0a\x01a"),
		`{"source":"a"}`: frame(3, `{"source":"a"}`),
	} {
		got, err := r.AppendJSON(t.Context(), nil, Origin{}, data)
		if diff := cmp.Diff(parse(want), parse(string(got))); diff != "" || err != nil {
			t.Errorf("%v\n%s", err, diff)
		}
	}
}

func TestInvalidUTF8IsNotRepaired(t *testing.T) {
	got, err := mock(t, serveSchemas, Options{}).AppendJSON(t.Context(), nil, Origin{}, frame(1, strings.Replace(avroLike, "ann", "an\xff", 1)))
	if !strings.Contains(string(got), "an\xff") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTheRecordsFault(t *testing.T) {
	r := mock(t, serveSchemas, Options{})
	for want, data := range map[string][]byte{
		"schema 99 is not in the registry": frame(99, "x"),
		`version 1 of "lost"`:              frame(5, "x"),
		"lost.proto":                       frame(4, "\x00"),
		"do not fit schema 1":              frame(1, avroLike[:10]),
		"2 bytes are left over":            frame(1, avroLike+"xx"),
		"no message at index [7]":          frame(2, "\x02\x0e"),
		"index is malformed":               frame(2, ""),
		"do not fit schema 2":              frame(2, protoLike[:8]),
	} {
		_, err := r.AppendJSON(t.Context(), nil, Origin{}, data)
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrUnavailable) || errors.Is(err, ErrDenied) {
			t.Errorf("got %v, want a dead letter with %q", err, want)
		}
	}
}

func TestAnOutageCondemnsNoRecord(t *testing.T) {
	status := func(code int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(code)
			_, _ = io.WriteString(w, body)
		}
	}
	for name, fault := range map[string]http.HandlerFunc{
		"server error":  status(http.StatusInternalServerError, `{"error_code":50001}`),
		"rate limit":    status(http.StatusTooManyRequests, ""),
		"a proxy's 404": status(http.StatusNotFound, "no route"),
		"a login page":  status(http.StatusOK, "<html>"),
		"other JSON":    status(http.StatusOK, "{}"),
		"hang-up":       func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		for _, prefix := range []string{"/schemas", "/subjects"} {
			var recovered atomic.Bool
			r := mock(t, func(w http.ResponseWriter, req *http.Request) {
				if recovered.Load() || !strings.HasPrefix(req.URL.Path, prefix) {
					serveSchemas(w, req)
				} else {
					fault(w, req)
				}
			}, Options{})
			if _, err := r.AppendJSON(t.Context(), nil, Origin{}, frame(1, avroLike)); !errors.Is(err, ErrUnavailable) {
				t.Errorf("%s at %s: %v", name, prefix, err)
			}
			recovered.Store(true)
			if _, err := r.AppendJSON(t.Context(), nil, Origin{}, frame(1, avroLike)); err != nil {
				t.Errorf("after %s at %s: %v", name, prefix, err)
			}
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mock(t, serveSchemas, Options{}).AppendJSON(ctx, nil, Origin{}, frame(1, avroLike)); !errors.Is(err, ErrUnavailable) {
		t.Errorf("shutting down: %v", err)
	}
}

func TestSchemasAreFetchedOnce(t *testing.T) {
	var requests atomic.Int32
	r := mock(t, func(w http.ResponseWriter, req *http.Request) {
		requests.Add(1)
		serveSchemas(w, req)
	}, Options{})
	decode := func() {
		if _, err := r.AppendJSON(t.Context(), nil, Origin{}, frame(2, protoLike)); err != nil {
			t.Error(err)
		}
	}
	decode()
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(decode)
	}
	wg.Wait()
	if requests.Load() != 2 {
		t.Errorf("%d requests for a schema and its reference", requests.Load())
	}
}

func TestCredentials(t *testing.T) {
	guarded := func(w http.ResponseWriter, req *http.Request) {
		if user, password, _ := req.BasicAuth(); user != "clout" || password != "s3cret-right" {
			http.Error(w, "refused "+password, http.StatusUnauthorized)
			return
		}
		serveSchemas(w, req)
	}
	if _, err := mock(t, guarded, Options{User: "clout", Password: secret.Fixed("s3cret-right")}).AppendJSON(t.Context(), nil, Origin{}, frame(3, "{}")); err != nil {
		t.Error(err)
	}
	_, err := mock(t, guarded, Options{User: "clout", Password: secret.Fixed("s3cret-wrong")}).AppendJSON(t.Context(), nil, Origin{}, frame(3, "{}"))
	if !errors.Is(err, ErrDenied) || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("a wrong password gave %v", err)
	}
	for _, o := range []Options{{URL: "http://u:s3cret@127.0.0.1:1"}, {URL: "http://u:s3,cret@127.0.0.1:1"}, {URL: "http://127.0.0.1:1", Password: secret.Fixed("s3cret")}} {
		if _, err := New(o); err == nil || strings.Contains(err.Error(), "s3") {
			t.Errorf("%s gave %v", o.URL, err)
		}
	}
}

func TestPrivateAuthorityAndSecondAddress(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(serveSchemas))
	defer server.Close()
	broken := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer broken.Close()

	o := Options{URL: broken.URL + "," + server.URL}
	if _, err := mustNew(t, o).AppendJSON(t.Context(), nil, Origin{}, frame(3, "{}")); !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("an unknown authority gave %v", err)
	}
	o.TLS = secret.Fixed(server.Client().Transport.(*http.Transport).TLSClientConfig)
	if _, err := mustNew(t, o).AppendJSON(t.Context(), nil, Origin{}, frame(3, "{}")); err != nil {
		t.Error(err)
	}
}

func FuzzPayloads(f *testing.F) {
	f.Add(true, avroLike)
	f.Add(false, protoLike)
	r := mock(f, serveSchemas, Options{})
	f.Fuzz(func(t *testing.T, isAvro bool, payload string) {
		id := uint32(2)
		if isAvro {
			id = 1
		}
		if got, err := r.AppendJSON(t.Context(), nil, Origin{}, frame(id, payload)); err == nil && !json.Valid(got) {
			t.Fatalf("not JSON: %q", got)
		}
	})
}
