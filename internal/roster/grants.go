package roster

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

const listSeparators = ";\n"

var untilWord = regexp.MustCompile(`(?i)(^|[\s\p{Z}(\[,])until($|[\s\p{Z}:\d])`)

// cutGrant reads the first of a list such as `platform; oncall until 2031-01-15`.
func cutGrant(list string) (g Grant, rest string, err error) {
	name, rest, quoted := cutQuoted(list)
	item := rest
	if end := strings.IndexAny(rest, listSeparators); end >= 0 {
		item, rest = rest[:end], rest[end:]
	} else {
		rest = ""
	}
	written := list[:len(list)-len(rest)]
	item = trim(item)
	before, date, ends := item, "", false
	if at := untilWord.FindStringSubmatchIndex(item); at != nil {
		before, date, ends = trim(item[:at[3]]), trim(item[at[4]:]), true
	}
	if !quoted {
		name, before = tidy(before), ""
	}
	if name == "" || before != "" || !quoted && strings.HasPrefix(name, `"`) {
		return g, rest, fmt.Errorf("%s is not a name, or a name and `until 2031-01-15`", show(written))
	}
	g.Name = name
	if ends {
		if g.Until, err = parseDate(date); err != nil {
			err = fmt.Errorf("in %s, %w", show(written), err)
		}
	}
	return g, rest, err
}

// grants reads a cell of teams or roles. spell gives the name to use for each.
func (p *parser) grants(c cell, spell func(string) (string, error)) (grants []Grant) {
	ends := map[string]time.Time{}
	for rest := c.text; rest != ""; {
		if rest = trim(rest); strings.IndexAny(rest, listSeparators) == 0 {
			rest = rest[1:]
			continue
		}
		g, after, err := cutGrant(rest)
		if rest = after; err == nil {
			g.Name, err = spell(g.Name)
		}
		key := strings.ToLower(g.Name)
		switch until, twice := ends[key]; {
		case err != nil:
			p.fail(c.line, "%v", err)
		case !twice:
			ends[key], grants = g.Until, append(grants, g)
		case !until.Equal(g.Until):
			p.fail(c.line, "%s is listed twice, with different ends: keep one", show(g.Name))
		}
	}
	return grants
}
