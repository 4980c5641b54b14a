package transport

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"sync"
	"unicode"
)

const (
	maxMessage = 600
	// Hiding anything shorter would shred the message and protect nothing.
	minSecret = 4
)

// redactor hides the secrets that were sent, in case a platform echoes them.
type redactor struct {
	mu      sync.Mutex
	secrets []string
}

func (r *redactor) add(secrets ...string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range secrets {
		if len(s) >= minSecret {
			quoted, _ := json.Marshal(s) // a string always encodes
			r.secrets = append(r.secrets, s, url.QueryEscape(s), string(quoted[1:len(quoted)-1]))
		}
	}
}

// clean returns one short line with no secrets and no control characters.
func (r *redactor) clean(text string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	// Longest first, or a secret that holds another would be left in part.
	slices.SortFunc(r.secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for _, s := range r.secrets {
		text = strings.ReplaceAll(text, s, "***")
	}
	line := []rune(strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "))
	if len(line) > maxMessage {
		return string(line[:maxMessage]) + "..."
	}
	return string(line)
}
