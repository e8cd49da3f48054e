// Package fieldedit changes header fields as a plugin's config says.
package fieldedit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/multimap"
)

// Field is a name with the templates of its values.
type Field struct {
	name   string
	values []plugins.Template
}

// Edits are applied in the order of these members.
type Edits struct {
	Add, Set []Field
	Remove   []string
}

// Parser prepares the template of a value.
type Parser func(text string) plugins.Template

// Parse reads either a map of fields to set, or a map with the sections add, set and remove.
func Parse(config map[string]any, parse Parser) (edits Edits, err error) {
	if !isSection(config["add"]) && !isSection(config["set"]) && !isSection(config["remove"]) {
		edits.Set, err = ParseFields(config, parse)
		return edits, err
	}
	if edits.Add, err = ParseFields(config["add"], parse); err != nil {
		return edits, err
	}
	names, _ := config["remove"].([]any)
	for _, name := range names {
		edits.Remove = append(edits.Remove, fmt.Sprint(name))
	}
	edits.Set, err = ParseFields(config["set"], parse)
	return edits, err
}

func isSection(value any) bool {
	switch value.(type) {
	case map[string]any, []any:
		return true
	}
	return false
}

// ParseFields reads a map from names to a value or a list of values, or else a list of "Name: value".
func ParseFields(section any, parse Parser) ([]Field, error) {
	var names []string
	var values []any
	switch section := section.(type) {
	case map[string]any:
		names = slices.Sorted(maps.Keys(section))
		for _, name := range names {
			values = append(values, section[name])
		}
	case []any:
		for _, line := range section {
			name, value, _ := strings.Cut(fmt.Sprint(line), ":")
			names, values = append(names, strings.TrimSpace(name)), append(values, strings.TrimSpace(value))
		}
	}
	fields := make([]Field, len(names))
	for i, name := range names {
		if !http1.IsToken(name) {
			return nil, fmt.Errorf("%q is not a valid field name", name)
		}
		fields[i].name = name
		for _, value := range multimap.Values(values[i]) {
			text := fmt.Sprint(value)
			if !http1.IsValue(text) {
				return nil, fmt.Errorf("the value of %s has a control character", name)
			}
			fields[i].values = append(fields[i].values, parse(text))
		}
	}
	return fields, nil
}

// Hyphenate turns underscores in names into hyphens, as APISIX does in responses.
func (e *Edits) Hyphenate() {
	for _, fields := range [][]Field{e.Add, e.Set} {
		for i := range fields {
			fields[i].name = strings.ReplaceAll(fields[i].name, "_", "-")
		}
	}
	for _, name := range e.Remove {
		if strings.Contains(name, "_") {
			e.Remove = append(e.Remove, strings.ReplaceAll(name, "_", "-"))
		}
	}
}

// Apply edits header. As in nginx, a value that turns out empty is no value, so setting it removes the field.
func (e *Edits) Apply(header *plugins.Header, vars plugins.Vars) {
	for i := range e.Add {
		e.Add[i].write(header, vars, false)
	}
	for i := range e.Set {
		e.Set[i].write(header, vars, true)
	}
	for _, name := range e.Remove {
		header.Del(name)
	}
}

func (f *Field) write(header *plugins.Header, vars plugins.Vars, replace bool) {
	// All values are expanded first, since they may refer to the field that they replace.
	values := make([]string, 0, 4)
	for _, template := range f.values {
		if value, _ := template.Expand(vars); value != "" {
			values = append(values, value)
		}
	}
	if replace {
		header.Del(f.name)
	}
	for _, value := range values {
		header.Add(f.name, value)
	}
}

// ForgetBody removes the fields that describe a response's body, for a plugin that changes it.
func ForgetBody(header *plugins.Header) {
	for _, name := range [...]string{"Content-Length", "Content-Encoding", "Last-Modified", "ETag"} {
		header.Del(name)
	}
}
