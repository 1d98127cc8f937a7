package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

type versionCmd struct{ jsonFlag }

func (c versionCmd) Run(a *app) error {
	if c.JSON {
		return printJSON(a.stdout, struct {
			Version string `json:"version"`
			Go      string `json:"go"`
		}{version(), runtime.Version()})
	}
	_, err := fmt.Fprintf(a.stdout, "syncd %s (%s)\n", version(), runtime.Version())
	return err
}

// version is the tag, or else the date and commit, that Go stamped on the binary.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
