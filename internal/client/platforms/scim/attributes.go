package scim

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func isExtension(name string) bool { return strings.Contains(name, ":") }

// putAttributes writes further attributes into a whole resource, and names their extensions in its schemas.
func putAttributes(doc driver.Document, want *access.Attributes) error {
	if access.Value(want) == "" {
		return nil
	}
	var merged driver.Document
	if err := json.Unmarshal([]byte(want.AppliedTo(attributesOf(doc))), &merged); err != nil {
		return err
	}
	clear(doc)
	maps.Copy(doc, merged)

	common, err := driver.Decode[struct {
		Schemas []string `json:"schemas"`
	}](doc)
	for _, name := range slices.Sorted(maps.Keys(doc)) {
		if isExtension(name) && !slices.ContainsFunc(common.Schemas, func(urn string) bool { return strings.EqualFold(urn, name) }) {
			common.Schemas = append(common.Schemas, name)
			driver.Put(doc, "schemas", &common.Schemas)
		}
	}
	return err
}

func attributesOf(doc driver.Document) access.Attributes {
	text, _ := json.Marshal(doc) // it was decoded from JSON
	return access.Attributes(text)
}

// patchAttributes adds an operation for each further attribute that the resource does not hold yet.
func patchAttributes(operations []operation, want *access.Attributes, current func() (driver.Document, error)) ([]operation, error) {
	if access.Value(want) == "" {
		return operations, nil
	}
	doc, err := current()
	if err != nil {
		return nil, err
	}
	return append(operations, differences("", partsOf(json.RawMessage(*want)), doc)...), nil
}

// differences descends to each sub-attribute, since some services take a complex
// value as the whole of it. prefix is the path so far.
func differences(prefix string, want, have driver.Document) (operations []operation) {
	for _, name := range slices.Sorted(maps.Keys(want)) {
		value, one := want[name], attributesOf(driver.Document{name: want[name]})
		if one.HeldBy(attributesOf(have)) {
			continue
		}
		// A path takes the service's own spelling, where it has shown one.
		held := slices.Collect(maps.Keys(have))
		if i := slices.IndexFunc(held, func(key string) bool { return strings.EqualFold(key, name) }); i >= 0 {
			name = held[i]
		}
		switch parts := partsOf(value); {
		case parts != nil && isExtension(name):
			operations = append(operations, differences(name+":", parts, partsOf(have[name]))...)
		case parts != nil:
			operations = append(operations, differences(prefix+name+".", parts, partsOf(have[name]))...)
		case one.HeldBy(""):
			operations = append(operations, operation{Op: "remove", Path: prefix + name})
		default:
			operations = append(operations, operation{"replace", prefix + name, value})
		}
	}
	return operations
}

// partsOf returns the parts of a JSON object, and nil for any other value.
func partsOf(value json.RawMessage) (parts driver.Document) {
	if json.Unmarshal(value, &parts) != nil {
		return nil
	}
	return parts
}
