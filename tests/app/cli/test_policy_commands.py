from app.cli.exits import Exit
from tests.support.pcep import loopback_address, square


def test_policies_are_added_listed_and_removed(pathsmith, sqlite_service):
    net = sqlite_service.store(square())
    assert "16003, 16004" in pathsmith(f"add-policy {net} wide A D --color 7 --bandwidth-mbps 500").stdout
    fixed = pathsmith(f"add-policy {net} fixed A D --segment AC@A --segment D --json")
    assert fixed["labels"] == [24004, 16004]
    assert "reservable" in pathsmith(f"add-policy {net} huge A D --bandwidth-mbps 5000", expect=Exit.INFEASIBLE).stdout
    listed = pathsmith(f"policies {net} --state computed").stdout
    assert "A > C > D" in listed and "huge" not in listed
    pathsmith(f"remove-policy {net} wide")
    assert "wide" not in pathsmith(f"policies {net}").stdout


def test_a_peer_is_added_with_a_key_from_a_file_that_is_never_shown(pathsmith, sqlite_service, folder):
    net, address = sqlite_service.store(square()), loopback_address()
    (folder / "key").write_text("s3cret\n")
    added = pathsmith(f"add-peer {net} A {address} --may-update --md5-key-file key --json")
    assert (added["has_md5_key"], added["may_update"], added["may_initiate"]) == (True, True, False)
    listed = pathsmith(f"peers {net}").stdout
    assert address in listed and "down" in listed and "s3cret" not in listed
    assert "(none)" in pathsmith(f"lsps {net}").stdout
    pathsmith(f"remove-peer {net} A")
    assert "(none)" in pathsmith(f"peers {net}").stdout
