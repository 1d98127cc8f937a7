//go:build unix

package child

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// Give hands files to the user that children run as.
func Give(paths ...string) error {
	cred, err := credential()
	if err != nil || cred == nil {
		return err
	}
	for _, path := range paths {
		if err := os.Lchown(path, int(cred.Uid), int(cred.Gid)); err != nil {
			return err
		}
	}
	return nil
}

func attributes() (*syscall.SysProcAttr, error) {
	cred, err := credential()
	attr := &syscall.SysProcAttr{Setpgid: true, Credential: cred}
	dieWithParent(attr)
	return attr, err
}

// credential is nil when children can run as we do.
func credential() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		u, err = user.Lookup("nobody")
	}
	if err != nil {
		return nil, errors.New("no user named postgres or nobody to run Postgres as: add one, or run as an ordinary user")
	}
	// The ids are signed because nobody is -2 on macOS.
	uid, uidErr := strconv.ParseInt(u.Uid, 10, 64)
	gid, gidErr := strconv.ParseInt(u.Gid, 10, 64)
	if err := errors.Join(uidErr, gidErr); err != nil {
		return nil, fmt.Errorf("read the ids of user %s: %w", u.Username, err)
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
}
