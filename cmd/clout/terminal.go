package main

import (
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

// terminal returns the descriptor of a stream that is a terminal.
func terminal(stream any) (fd int, ok bool) {
	f, ok := stream.(*os.File)
	if !ok {
		return 0, false
	}
	return int(f.Fd()), term.IsTerminal(int(f.Fd()))
}

func isTerminal(stream any) bool {
	_, ok := terminal(stream)
	return ok
}

func wantsColour(w io.Writer) bool { return isTerminal(w) && os.Getenv("NO_COLOR") == "" }

// logFlags say what is logged, and how.
type logFlags struct{ level, format string }

func (f *logFlags) register(fs *pflag.FlagSet) {
	choiceVar(fs, &f.level, "log-level", "info", "the least that is logged", "debug", "info", "warn", "error")
	choiceVar(fs, &f.format, "log-format", "auto", "text on a terminal and JSON in a pipe, or one of them always", "auto", "json", "text")
}

// logger works on the zero logFlags too, for commands that log only trouble.
func (f logFlags) logger(w io.Writer) zerolog.Logger {
	if f.format == "text" || f.format != "json" && isTerminal(w) {
		w = zerolog.ConsoleWriter{Out: w, TimeFormat: time.TimeOnly, NoColor: !wantsColour(w)}
	}
	level, err := zerolog.ParseLevel(f.level)
	if err != nil || f.level == "" {
		level = zerolog.InfoLevel
	}
	return zerolog.New(zerolog.SyncWriter(w)).Level(level).With().Timestamp().Logger()
}

// A progress bar shows on a terminal, and leaves no trace there or anywhere else.
type progress struct {
	w     io.Writer
	what  string
	bytes bool
	bar   *progressbar.ProgressBar
}

// set shows how much is done of a total, which is negative if it is not known.
func (p *progress) set(done, total int64) {
	if p.bar == nil {
		if total == 0 || !isTerminal(p.w) {
			return
		}
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.w), progressbar.OptionSetDescription(p.what), progressbar.OptionShowBytes(p.bytes),
			progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(20),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
