package extplugin

import (
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
)

// framing are the fields that the gateway writes itself.
var framing = []string{"connection", "content-length", "transfer-encoding"}

func listFields(header *plugins.Header) []entry {
	entries := make([]entry, 0, header.Len())
	for _, field := range header.Fields() {
		entries = append(entries, entry{strings.ToLower(field.Name), new(field.Value)})
	}
	return entries
}

// changeFields replaces each named field with all the values that changes has for it.
func changeFields(header *plugins.Header, changes []entry, ignored []string) {
	changes = slices.DeleteFunc(slices.Clone(changes), func(e entry) bool { return slices.Contains(ignored, strings.ToLower(e.Name)) })
	for _, field := range changes {
		header.Del(field.Name)
	}
	for _, field := range changes {
		if field.Value != nil {
			header.Add(field.Name, *field.Value)
		}
	}
}
