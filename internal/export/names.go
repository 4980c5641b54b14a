package export

import (
	"iter"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/unicode/norm"
)

const maxName = 60

// namer gives out resource names that are unique within each type.
type namer map[string]int

func (n namer) reserve(addresses iter.Seq[string]) {
	for address := range addresses {
		n[address] = 1
	}
}

func isAddress(text string) bool {
	t, name := splitAddress(text)
	return t.Known() && hclsyntax.ValidIdentifier(name)
}

// name returns the first free one of the texts' slugs, or else numbers the last.
func (n namer) name(resourceType string, texts ...string) string {
	noun := resourceType[strings.LastIndexByte(resourceType, '_')+1:]
	var name string
	for _, text := range texts {
		if name = slug(text, noun); n[resourceType+"."+name] == 0 {
			break
		}
	}
	for base := name; n[resourceType+"."+name] > 0; {
		n[resourceType+"."+base]++
		name = base + "_" + strconv.Itoa(n[resourceType+"."+base])
	}
	n[resourceType+"."+name] = 1
	return name
}

// slug turns text into an identifier. Latin letters lose their accents, and
// other scripts stay, since HCL allows them and their readers can read them.
func slug(text, noun string) string {
	var out []rune
	for _, r := range norm.NFC.String(strings.ToLower(text)) {
		if bare := []rune(norm.NFD.String(string(r)))[0]; bare < unicode.MaxASCII {
			r = bare
		}
		switch {
		case len(out) == maxName:
		case r != '-' && r != '_' && hclsyntax.ValidIdentifier("a"+string(r)) && unicode.In(r, unicode.L, unicode.Nd, unicode.M):
			out = append(out, r)
		case len(out) > 0 && out[len(out)-1] != '_':
			out = append(out, '_')
		}
	}
	name := strings.TrimSuffix(string(out), "_")
	if !hclsyntax.ValidIdentifier(name) {
		name = strings.TrimSuffix(noun+"_"+name, "_")
	}
	return name
}
