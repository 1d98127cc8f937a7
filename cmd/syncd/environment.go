package main

import (
	"fmt"
	"strings"
	"unicode"
)

// environment is where settings come from. The first source to have one wins.
type environment []func(name string) string

func lookupIn(values map[string]string) func(string) string {
	return func(name string) string { return values[name] }
}

// get returns a variable's value, trimmed. An empty one counts as unset.
func (e environment) get(name string) string {
	for _, source := range e {
		if value := trim(source(name)); value != "" {
			return value
		}
	}
	return ""
}

// hasSecret reports whether a secret is given, in either way.
func (e environment) hasSecret(name string) bool {
	return e.get(name) != "" || e.get(name+"_FILE") != ""
}

// secret is get for a variable that may also come from the file named by <name>_FILE.
func (e environment) secret(name string) (string, error) {
	for _, source := range e {
		value, path := trim(source(name)), trim(source(name+"_FILE"))
		switch {
		case value != "" && path != "":
			return "", fmt.Errorf("%s and %[1]s_FILE are both set: keep one", name)
		case value != "":
			return value, nil
		case path != "":
			text, err := readTextFile(path)
			if err != nil { // the path is left out, in case it is the secret itself
				return "", fmt.Errorf("%s_FILE: %w", name, err)
			}
			if trim(text) == "" {
				return "", fmt.Errorf("%s_FILE names an empty file", name)
			}
			return trim(text), nil
		}
	}
	return "", nil
}

// trim cuts space, and the invisible characters that come along with a paste.
func trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}
