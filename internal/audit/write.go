package audit

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Format is a way to write a report.
type Format string

// The formats.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	CSV      Format = "csv"
	JSON     Format = "json"
)

// ParseFormat reads the name of a format.
func ParseFormat(name string) (Format, error) {
	if f := Format(strings.ToLower(name)); slices.Contains([]Format{Text, Markdown, CSV, JSON}, f) {
		return f, nil
	}
	return "", fmt.Errorf("the format must be text, markdown, csv or json, not %q", name)
}

// Write writes the report one object at a time, since it can be many times the
// size of the account.
func (r *Report) Write(w io.Writer, format Format) (err error) {
	// The buffer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	switch format {
	case JSON:
		err = r.writeJSON(out)
	case CSV:
		err = r.writeCSV(out)
	case Markdown:
		r.writeMarkdown(out)
	default:
		r.writeText(out)
	}
	return errors.Join(err, out.Flush())
}

func (r *Report) writeJSON(w io.Writer) error {
	header, err := json.MarshalIndent(r.Header, "", "  ")
	fmt.Fprintf(w, "%s", bytes.TrimSuffix(header, []byte("\n}")))
	err = errors.Join(err, writeArray(w, "users", r.Users), writeArray(w, "keys", r.Keys), writeArray(w, "teams", r.Teams), writeArray(w, "roles", r.Roles))
	fmt.Fprint(w, "\n}\n")
	return err
}

// writeArray gives each element a line, so that two reports can be compared with diff.
func writeArray[T any](w io.Writer, name string, elements []T) error {
	fmt.Fprintf(w, ",\n  %q: [", name)
	separator := ""
	for _, element := range elements {
		line, err := json.Marshal(element)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\n    %s", separator, line)
		separator = ","
	}
	fmt.Fprint(w, "\n  ]")
	return nil
}
