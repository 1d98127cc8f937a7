package child

import (
	"errors"
	"syscall"
)

// Give is not supported on Windows.
func Give(...string) error { return errors.ErrUnsupported }

func attributes() (*syscall.SysProcAttr, error) { return nil, errors.ErrUnsupported }
