package quote

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		"Zoë":                          `"Zoë"`,
		"a\x1b[2J\n\xff\u202e":         `"a\x1b[2J\n\xff\u202e"`,
		"x" + strings.Repeat("é", 100): `"x` + strings.Repeat("é", 29) + `"...`,
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) = %s, want %s", text, got, want)
		}
	}
}

func TestLine(t *testing.T) {
	if got, want := Line("say \"hi\"\r\n\x1b[0m"), `say "hi"\r\n\x1b[0m`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzAppendJSON(f *testing.F) {
	f.Add("a\"\\\x00\x7f\u2028😀")
	f.Add("\xff")
	f.Fuzz(func(t *testing.T, s string) {
		encoded := AppendJSON(nil, s)
		if utf8.Valid(encoded) != utf8.ValidString(s) {
			t.Fatalf("%q became %q", s, encoded)
		}
		var got string
		if err := json.Unmarshal(encoded, &got); err != nil || utf8.ValidString(s) && got != s {
			t.Fatalf("%q came back as %q, %v", s, got, err)
		}
	})
}
