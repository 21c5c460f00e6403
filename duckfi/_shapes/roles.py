"""What the words in a column's name say that it holds, in the languages that shops' exports often have.

A role only weighs in a score, so a name that is unknown or misleading is outweighed by the values.

>>> [role_of(name).name for name in ("Nº do pedido", "Lineitem name", "Item Total", "billing_address_1", "x7")]
['BASKET', 'ITEM', 'MEASURE', 'DETAIL', 'UNKNOWN']
"""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    BASKET = auto()  # the order or the receipt
    ITEM = auto()
    DESCRIPTION = auto()  # an item's, or a remark
    CATEGORY = auto()  # a group of items
    OWNER = auto()  # the customer
    TIME = auto()
    MEASURE = auto()  # a quantity or a price
    LINE = auto()  # the number of an order's line
    DETAIL = auto()  # such as a status, an address or the cashier
    UNKNOWN = auto()


HOLDING_ITEMS = (Role.ITEM, Role.DESCRIPTION, Role.BASKET, Role.UNKNOWN, Role.CATEGORY)
"""The roles of a column that may hold a row's items, the likeliest first."""

_ID = "id no nr num number key code ref reference numero nummer nomor kode codigo cod номер 番号 编号 번호"
_BASKET = """order transaction trans txn trx tid invoice basket receipt ticket cart bill check sale purchase
    session visit pedido orden venta venda factura fatura boleta folio compra transaccion transacao cupom nota
    commande facture panier vente ordine scontrino fattura bestell auftrag rechnung beleg bon
    transaksi pesanan faktur struk penjualan paragon zamowienie siparis fis заказ чек 订单 訂單 单号 注文 伝票
    レシート 주문 영수증"""
_ITEM = """item lineitem product prod article sku stockcode upc ean asin plu barcode goods menu dish food material
    artikel produkt ware producto produto articulo produit plat plato prato prodotto articolo produk barang towar urun
    товар наименование номенклатура 商品 产品 品名 メニュー 상품 메뉴"""
# The first role with a word in the name is taken, since "item price" is a price and "order date" a date.
_WORDS = {
    Role.MEASURE: """price cost amount amt total subtotal qty quantity count units discount tax vat fee tip profit
        revenue spend spent weight rating precio preco valor importe monto cantidad quantidade qtd unidades
        descuento prix montant quantite prezzo quantita preis betrag menge anzahl harga jumlah cena ilosc fiyat
        adet tutar toplam miktar importo totale summe gesamt umsatz wartosc prijs aantal bedrag margin
        цена сумма итого стоимость количество
        销量 销售额 合計 합계 数量 单价 単価 价格 価格 金额 金額 수량 금액 가격""",
    Role.TIME: """date time datetime timestamp day weekday month year hour created updated fecha hora data heure
        datum zeit uhrzeit dt tanggal tgl waktu tarih saat дата время
        星期 曜日 요일 日期 时间 日付 日時 時刻 일자 일시 날짜""",
    Role.DETAIL: """status state payment paid method currency shipping ship delivery billing address street city
        country region zip postcode phone note comment remark coupon channel source store shop branch location
        cashier staff employee server seller salesperson vendor supplier table size color colour unit uom url
        image modifier option estado pago pagamento envio direccion endereco ciudad cidade pais tienda loja
        sucursal vendedor statut paiement adresse ville stadt filiale zahlung alamat kota kasir pembayaran
        stato situacao canal fornitore proveedor fornecedor fournisseur lieferant
        статус адрес город магазин 地域 地区 状态 地址 住所 店舗 주소""",
    Role.OWNER: """customer cust client user member buyer household email gender sex age cliente comprador usuario
        consumer shopper kunde kunden klant pelanggan pembeli konsumen klient musteri
        заказчик клиент покупатель 客户 顧客 用户 会员 会員 고객""",
    Role.CATEGORY: """category subcategory department aisle group type class family brand categoria tipo marca
        categorie kategorie warengruppe kategori jenis категория 类别 分类 カテゴリ 분류""",
    Role.ITEM: _ITEM,
    Role.DESCRIPTION: "description desc descripcion descricao descrizione designation libelle bezeichnung",
    Role.BASKET: _BASKET,
}
_SHORTEST_STEM = 6  # A word this long counts inside another too, as in "Bestellnummer".


def _any_of(words: str) -> str:
    """A pattern for any of the words, in a name whose words are set apart by spaces."""
    listed = [unicodedata.normalize("NFKD", word) for word in words.split()]
    stems = [word for word in listed if len(word) >= _SHORTEST_STEM or not word.isascii()]
    return rf"(?:\b(?:{'|'.join(listed)})(?:e?s|id|no|nr|num|number|nummer|code|name)?\b|{'|'.join(stems)})"


_A_BASKET, _AN_ID = _any_of(_BASKET), _any_of(_ID)
_PATTERNS = [
    (Role.UNKNOWN, r"\bfile( ?name)?$"),  # A source file may be one receipt.
    (Role.MEASURE, r"^(number|num|no|nb) of \w+s$"),
    (Role.LINE, rf"{_A_BASKET} ?(item|line|detail)s? ?{_AN_ID}$|^(order )?(line|row)( ?{_AN_ID})?$"),
    (Role.BASKET, rf"{_A_BASKET} ?{_AN_ID}$"),  # whatever comes before, as in "customer order no"
    *((role, _any_of(words)) for role, words in _WORDS.items()),
]


@lru_cache(maxsize=1024)
def role_of(name: str) -> Role:
    words = words_of(name)
    return next((role for role, pattern in _PATTERNS if re.search(pattern, words)), Role.UNKNOWN)


def has_id_word(name: str) -> bool:
    """Whether the name has a word such as "number" or "code"."""
    return bool(re.search(_AN_ID, words_of(name)))


def words_of(name: str) -> str:
    """The name in small letters without accents, with a space between its words."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.sub("[ -@[-`{-~]+", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain)).strip().casefold()
