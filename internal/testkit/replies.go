package testkit

import (
	"encoding/json"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// ReplyEdit changes one field of a JSON object in a reply.
type ReplyEdit func(object map[string]any, field string)

// The ways in which a platform's replies may differ from our guess.
var (
	Drop    ReplyEdit = func(object map[string]any, field string) { delete(object, field) }
	Nullify ReplyEdit = func(object map[string]any, field string) { object[field] = nil }
	Rename  ReplyEdit = func(object map[string]any, field string) {
		object["other_"+field] = object[field]
		delete(object, field)
	}
	// Wrap puts the value inside an object that no driver knows.
	Wrap ReplyEdit = func(object map[string]any, field string) {
		object[field] = map[string]any{"current": []any{object[field]}}
	}
	// Embed puts objects in place of an ID or a list of IDs.
	Embed ReplyEdit = func(object map[string]any, field string) { object[field] = embedded(object[field]) }
)

func embedded(value any) any {
	switch v := value.(type) {
	case string:
		return map[string]any{"id": v, "label": "embedded"}
	case []any:
		return driver.Rows(v, embedded)
	}
	return value
}

// EditReplies is a rule that edits the fields wherever the reply to a matching
// request has them.
func EditReplies(pattern string, edit ReplyEdit, fields ...string) Rule {
	return Always(pattern, Fault{Rewrite: func(body string) string {
		return VisitObjects(body, func(object map[string]any) {
			for _, field := range fields {
				if _, has := object[field]; has {
					edit(object, field)
				}
			}
		})
	}})
}

// VisitObjects calls visit for each object in a JSON text, innermost first, and
// returns the text with its changes. Any other text is returned as it is.
func VisitObjects(text string, visit func(map[string]any)) string {
	var root any
	if json.Unmarshal([]byte(text), &root) != nil {
		return text
	}
	var walk func(any)
	walk = func(value any) {
		switch v := value.(type) {
		case map[string]any:
			for _, inner := range v {
				walk(inner)
			}
			visit(v)
		case []any:
			for _, inner := range v {
				walk(inner)
			}
		}
	}
	walk(root)
	edited, _ := json.Marshal(root) // it came from JSON
	return string(edited)
}
