import socket

import pytest

from diodebench.instruments.links.raw_socket import RawSocket


@pytest.fixture
def ends():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        yield ours, theirs


@pytest.mark.parametrize(
    ("termination", "lines"),
    [
        ("\n", [b"1\r\n", b"2\r3\n"]),
        ("\r\n", [b"1\r\n", b"2\r3\n"]),
        ("\r", [b"1\r", b"\n2\r"]),
        ("", [b"1\r", b"\n", b"2\r", b"3\n"]),
    ],
)
def test_a_line_ends_where_the_termination_says(ends, termination, lines):
    port = RawSocket(ends[0], termination, timeout=10)
    ends[1].sendall(b"1\r\n2\r3\n")
    assert [port.read(100, to_line_end=True) for _ in lines] == lines


def test_a_reply_that_comes_in_pieces_is_read_whole(ends):
    port = RawSocket(ends[0], "\n", timeout=10)
    ends[1].sendall(b"+1.2")
    assert port.has_input(10)
    ends[1].sendall(b"5E-03\n0\n1")
    assert port.read(100, to_line_end=True) == b"+1.25E-03\n"
    assert port.read(3, to_line_end=False) == b"0\n1"
    assert not port.holds_input()


def test_half_a_reply_is_neither_given_nor_kept(ends):
    port = RawSocket(ends[0], "\n", timeout=0.01)
    ends[1].sendall(b"+1.2")
    assert port.has_input(10)
    with pytest.raises(TimeoutError):
        port.read(100, to_line_end=True)
    assert not port.has_input(0)


def test_a_peer_that_closes_in_mid_reply_is_noticed_without_waiting(ends):
    port = RawSocket(ends[0], "\n", timeout=600)
    ends[1].sendall(b"+1.2")
    ends[1].close()
    with pytest.raises(ConnectionResetError):
        port.read(100, to_line_end=True)
