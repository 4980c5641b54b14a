package access

import (
	"encoding/json"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// Attributes is a JSON object of SCIM attributes beyond those that the model has
// fields for, or "" for none.
//
// As a wish it covers only what it names, at every depth. A list is named as a
// whole, in any order. Null, "" and [] all mean that the attribute is unassigned.
type Attributes string

// object is a decoded JSON object. A service's own schemas decide its shape.
type object = map[string]any

// HeldBy reports whether have holds all that a names.
func (a Attributes) HeldBy(have Attributes) bool { return holds(have.decode(), a.decode()) }

// Project returns what have holds of what a names. That is a itself, to the
// byte, when a is held.
func (a Attributes) Project(have Attributes) Attributes {
	if a.HeldBy(have) {
		return a
	}
	return encode(project(have.decode(), a.decode()))
}

// AppliedTo returns have as it would be once a is written.
func (a Attributes) AppliedTo(have Attributes) Attributes {
	if a.HeldBy(have) {
		return have
	}
	return encode(merge(have.decode(), a.decode()))
}

// Equal reports whether both ask for the same. The order of keys and of list
// entries does not count, nor does the case of names.
func (a Attributes) Equal(b Attributes) bool { return canonical(a.decode()) == canonical(b.decode()) }

// ChangesGrants reports whether a sets roles or entitlements, the core schema's
// or an extension's, to something other than before. Ceasing to name them
// writes nothing, and so is no change.
func (a Attributes) ChangesGrants(before Attributes) bool {
	return changesGrants(before.decode(), a.decode())
}

func changesGrants(before, after object) bool {
	for name, value := range after {
		switch strings.ToLower(name) {
		case "roles", "role", "entitlements", "entitlement":
			if canonical(value) != canonical(attribute(before, name)) {
				return true
			}
		}
		if changesGrants(asObject(attribute(before, name)), asObject(value)) {
			return true
		}
	}
	return false
}

// decode gives an empty object for text that holds none.
func (a Attributes) decode() object {
	decoder := json.NewDecoder(strings.NewReader(string(a)))
	decoder.UseNumber()
	var o object
	if decoder.Decode(&o) != nil || o == nil {
		return object{}
	}
	return o
}

// encode writes JSON as Terraform's jsonencode does, so that a plan shows only real differences.
func encode(v any) Attributes {
	text, _ := json.Marshal(v) // what was decoded always encodes
	return Attributes(text)
}

func asObject(v any) object {
	o, _ := v.(object)
	return o
}

// spelling returns the name as o spells it, or as given if o lacks it.
func spelling(o object, name string) string {
	if _, ok := o[name]; ok {
		return name
	}
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if strings.EqualFold(key, name) {
			return key
		}
	}
	return name
}

func attribute(o object, name string) any { return o[spelling(o, name)] }

func unassigned(v any) bool {
	switch v := v.(type) {
	case []any:
		return len(v) == 0
	case object:
		return !slices.ContainsFunc(slices.Collect(maps.Values(v)), func(part any) bool { return !unassigned(part) })
	}
	return v == nil || v == ""
}

func holds(have, want any) bool {
	switch want := want.(type) {
	case object:
		for name, value := range want {
			held := attribute(asObject(have), name)
			// RFC 7643, 2.4: an entry that does not say so is not the primary one.
			if held == nil && value == false && strings.EqualFold(name, "primary") {
				continue
			}
			if !holds(held, value) {
				return false
			}
		}
		return true
	case []any:
		if entries, _ := have.([]any); len(want) > 0 {
			return len(entries) == len(want) && !slices.Contains(pairEntries(entries, want), -1)
		}
	}
	if unassigned(want) {
		return unassigned(have)
	}
	return canonical(have) == canonical(want)
}

// pairEntries gives each held entry the index of a wanted entry of its own, or -1.
// One held entry can satisfy several wanted ones, so the first fit may have to move.
func pairEntries(have, want []any) []int {
	pairs := slices.Repeat([]int{-1}, len(have))
	var place func(w int, tried []bool) bool
	place = func(w int, tried []bool) bool {
		for h := range have {
			if tried[h] || !holds(have[h], want[w]) {
				continue
			}
			if tried[h] = true; pairs[h] < 0 || place(pairs[h], tried) {
				pairs[h] = w
				return true
			}
		}
		return false
	}
	for w := range want {
		place(w, make([]bool, len(have)))
	}
	return pairs
}

func project(have, want any) any {
	if holds(have, want) {
		return want
	}
	switch want := want.(type) {
	case object:
		parts := object{}
		for name, value := range want {
			parts[name] = project(attribute(asObject(have), name), value)
			if holds(object{name: attribute(asObject(have), name)}, object{name: value}) {
				parts[name] = value
			}
		}
		return parts
	case []any:
		if entries, ok := have.([]any); ok {
			entries = slices.Clone(entries)
			for h, w := range pairEntries(entries, want) {
				if w >= 0 {
					entries[h] = want[w]
				}
			}
			return entries
		}
	}
	return have
}

func merge(have, want object) object {
	merged := object{}
	maps.Copy(merged, have)
	for name, value := range want {
		key := spelling(merged, name)
		if holds(merged[key], value) {
			continue
		}
		if parts, ok := value.(object); ok {
			value = merge(asObject(merged[key]), parts)
		}
		if merged[key] = value; unassigned(value) {
			delete(merged, key)
		}
	}
	return merged
}

// canonical is the same text for values that mean the same.
func canonical(v any) string {
	var parts []string
	switch v := v.(type) {
	case object:
		for name, value := range v {
			parts = append(parts, string(encode(strings.ToLower(name)))+":"+canonical(value))
		}
		slices.Sort(parts)
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, entry := range v {
			parts = append(parts, canonical(entry))
		}
		if slices.Sort(parts); len(parts) > 0 {
			return "[" + strings.Join(parts, ",") + "]"
		}
	case json.Number:
		if n, _, err := big.ParseFloat(string(v), 10, 256, big.ToNearestEven); err == nil {
			return n.Text('p', 0)
		}
	}
	if unassigned(v) {
		return "null"
	}
	return string(encode(v))
}
