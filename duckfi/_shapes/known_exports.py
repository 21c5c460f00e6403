"""The order exports that are known by their columns. To add one, add an entry to `EXPORTS`.

>>> export = recognised(["name", "email", "lineitem_quantity", "lineitem_name", "lineitem_price"])
>>> export.system, export.basket, export.items, export.value_expression
('Shopify', 'name', 'lineitem_name', '"lineitem_quantity" * "lineitem_price"')
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from duckfi._base.messages import Message, Setting, routine
from duckfi._model.options import Reading
from duckfi._shapes.clues import squashed
from duckfi._shapes.previews import TablePreview
from duckfi.sql import identifier, join


@dataclass(frozen=True)
class Export:
    """One report of one system.

    In `EXPORTS`, a column is given by its spellings, with | between them. Case, spaces and punctuation do not
    matter. `recognised` returns it with the table's own names, and with "" for a column that the table lacks.
    """

    system: str
    basket: str  # the order's key
    items: str  # their names, which are filled where codes often are not
    telltale: str = ""  # a further column that must be there, if those two have common names
    code: str = ""  # of the item
    quantity: str = ""
    value: tuple[str, ...] = ()  # the columns whose product is a line's amount
    # The columns that mark a line as cancelled, voided or refunded, each with the values that do, in small
    # letters. With no values, any value does.
    voided: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # In the other shapes a row is an order. For "lines", `items` is the first of numbered columns.
    shape: str = "long"
    # If only an order's first row has its details, such as its status: how the names of a line's own columns begin.
    line_prefix: str = ""

    @property
    def value_expression(self) -> str:
        return self.value[0] if len(self.value) == 1 else str(join(map(identifier, self.value), " * "))

    def is_on_first_rows(self, name: str) -> bool:
        """Whether only an order's first row may have this column."""
        starts = tuple(map(squashed, self.line_prefix.split("|")))
        return bool(self.line_prefix) and name != self.basket and not squashed(name).startswith(starts)


_WOO_VOIDED = ("cancelled", "refunded", "failed", "wc-cancelled", "wc-refunded", "wc-failed")

# fmt: off
EXPORTS = (
    Export("Shopify", "Name", "Lineitem name", code="Lineitem sku", quantity="Lineitem quantity",
           value=("Lineitem quantity", "Lineitem price"), line_prefix="Lineitem|Vendor",
           voided={"Cancelled at": (), "Financial Status": ("refunded", "voided")}),
    # Item details, and transactions
    Export("Square", "Transaction ID", "Item", "Price Point Name|Modifiers Applied", code="SKU", quantity="Qty",
           value=("Net Sales",), voided={"Event Type": ("refund",)}),
    Export("Square", "Transaction ID", "Description", "Total Collected", shape="delimited",
           voided={"Event Type": ("refund",)}),
    # Item selection details, and check details
    Export("Toast", "Order Id", "Menu Item", "Item Selection Id|Void?", code="Item Id", quantity="Qty",
           value=("Net Price",), voided={"Void?": ("true",)}),
    Export("Toast", "Check Id", "Item Description", "Tender", shape="delimited"),
    # The plugins Advanced Order Export and Order Export & Order Import, and the orders report of Analytics
    Export("WooCommerce", "Order Number|Order ID", "Item Name|Product Name|Name",
           "Quantity (- Refund)|Order Subtotal Amount", code="SKU",
           quantity="Quantity (- Refund)|Quantity", value=("Quantity (- Refund)|Quantity", "Item Cost"),
           voided={"Order Status": _WOO_VOIDED}),
    Export("WooCommerce", "order_id|order_number", "line_item_1", "shipping_items|order_total", shape="lines",
           voided={"status": _WOO_VOIDED}),
    Export("WooCommerce", "Order #", "Product(s)", "Items sold", shape="delimited",
           voided={"Status": _WOO_VOIDED}),
    # Sold order items
    Export("Etsy", "Order ID", "Item Name", "Listing ID", code="SKU", quantity="Quantity", value=("Item Total",)),
    # All orders and fulfilled shipments, and the order report. Their item-price is that of the whole line.
    Export("Amazon", "amazon-order-id", "product-name|Title", code="sku|Merchant SKU",
           quantity="quantity|quantity-shipped|Shipped Quantity", value=("item-price",),
           voided={"order-status": ("cancelled",), "item-status": ("cancelled",)}),
    Export("Amazon", "order-id", "product-name", "quantity-purchased", code="sku", quantity="quantity-purchased",
           value=("item-price",)),
    # The payments report. Its fees have a description too, but no SKU.
    Export("Amazon", "order id", "sku", "settlement id", quantity="quantity", value=("product sales",),
           voided={"type": ("refund",)}),
    # Orders with their lines, by the fields' labels and by their technical names, and lines alone
    Export("Odoo", "Order Reference|Order Ref|Order Lines/Order Reference|Order Lines/Order Ref",
           "Order Lines/Product|Order Lines/Product/Name|Order Lines/Products|Order Lines/Product Template",
           code="Order Lines/Product/Internal Reference", quantity="Order Lines/Quantity",
           value=("Order Lines/Quantity", "Order Lines/Unit Price"), voided={"Status": ("cancelled",)}),
    Export("Odoo", "name|id", "order_line/product_id|order_line/product_template_id|order_line/name",
           code="order_line/product_id/id", quantity="order_line/product_uom_qty",
           value=("order_line/product_uom_qty", "order_line/price_unit"), voided={"state": ("cancel", "cancelled")}),
    Export("Odoo", "order_id/id", "product_id/name", code="product_id/id", quantity="product_uom_qty|qty",
           value=("product_uom_qty|qty", "price_unit")),
)
# fmt: on


def recognised(names: Sequence[str]) -> Export | None:
    """The first export whose key, items and telltale are among these columns. Codes may stand in for the names."""
    by_spelling = {squashed(name): name for name in reversed(names)}

    def own(spellings: str) -> str:
        found = (by_spelling.get(squashed(one)) for one in spellings.split("|") if one)
        return next(filter(None, found), "")

    for export in EXPORTS:
        items = own(export.items) or own(export.code)
        if items and own(export.basket) and (own(export.telltale) or not export.telltale):
            value = tuple(map(own, export.value))
            return replace(
                export,
                basket=own(export.basket),
                items=items,
                telltale=own(export.telltale),
                code=own(export.code),
                quantity=own(export.quantity),
                value=value if all(value) else (),
                voided={own(name): values for name, values in export.voided.items() if own(name)},
            )
    return None


def completed(reading: Reading, export: Export) -> Reading | None:
    """The options, with the export's for those that were left out. None if they ask for another kind of reading."""
    if reading.shape not in (None, export.shape):
        return None
    if export.shape == "long":
        basket, items = reading.basket or (export.basket,), reading.items or export.items
        clashes = reading.separator or squashed(items) in map(squashed, basket)
        return None if clashes else replace(reading, basket=basket, items=items)
    if reading.basket or reading.items or reading.separator:
        return None
    return replace(reading, items=export.items, separator=",") if export.shape == "delimited" else reading


def offers(export: Export, table: TablePreview, item_columns: Sequence[str]) -> Iterator[Message]:
    """Notes on the options that the export's other columns allow, unless the user gave those."""
    reading = table.reading
    if export.code not in ("", export.items) and reading.label is None:
        if export.code in item_columns:
            yield routine("To show the items by their names, add ", Setting(label=export.items), ".")
        elif export.items in item_columns and _has_codes(export, table):
            by_code = Setting(items=export.code, label=export.items)
            yield routine(
                "To tell the items apart by their codes, and still show their names, add ", by_code, "."
            )
    if export.value and reading.value is None:
        yield routine("To see what the items sold for, add ", Setting(value=export.value_expression), ".")


def _has_codes(export: Export, table: TablePreview) -> bool:
    """Whether each of the first rows that has a name has a code too, which no spreadsheet has rounded to a few."""
    codes, names = (table.previews.get(name) for name in (export.code, export.items))
    if not (codes and names and codes.filled):
        return False
    return len(codes.filled) >= len(names.filled) and codes.distinct > names.distinct / 2
